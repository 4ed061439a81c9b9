//! A real TLS connection, to a server whose certificate OpenSSL made.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::providers::{project, run};
use crate::support::Outcome;

fn make_certificate(folder: &Path, name: &str) {
    let request = format!(
        "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.pem \
         -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
    );
    let mut openssl = Command::new("openssl");
    Outcome::from(openssl.args(request.split(' ')).current_dir(folder).output().unwrap()).exits(0);
}

/// Gives every client one Chat Completions reply, and returns the port.
fn serve(certificate: &Path, key: &Path) -> u16 {
    let chain = vec![CertificateDer::from_pem_file(certificate).unwrap()];
    #[expect(deprecated, reason = "the provider that gangline itself uses")]
    let ring = Arc::new(rustls::crypto::ring::default_provider());
    let config = ServerConfig::builder_with_provider(ring).with_safe_default_protocol_versions();
    let config = config.unwrap().with_no_client_auth();
    let config = Arc::new(
        config.with_single_cert(chain, PrivateKeyDer::from_pem_file(key).unwrap()).unwrap(),
    );
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let body = r#"{"choices": [{"message": {"content": "Done"}}]}"#;
    let head = format!(
        "HTTP/1.1 200 OK\r\ncontent-type: application/json\r\ncontent-length: {}",
        body.len()
    );
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let mut tls = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), socket);
            if tls.read_exact(&mut [0]).is_ok() {
                write!(tls, "{head}\r\n\r\n{body}").unwrap();
                drop(tls.read_to_end(&mut Vec::new()));
            }
        }
    });
    port
}

#[test]
#[ignore = "needs openssl"]
fn a_server_is_called_over_tls_only_if_its_certificate_is_trusted() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    ["server", "other"].iter().for_each(|name| make_certificate(folder.path(), name));
    let port = serve(&file("server.pem"), &file("server.key"));
    let url = format!("https://127.0.0.1:{port}/v1");
    let mut world = project(&format!(
        "providers.tls = {{ api = 'openai-chat', base_url = '{url}', model = 'm' }}"
    ));

    world.set_env("SSL_CERT_FILE", file("other.pem").to_str().unwrap());
    run(&world).exits(1).says("invalid peer certificate");
    world.set_env("SSL_CERT_FILE", file("server.pem").to_str().unwrap());
    run(&world).exits(0);
}
