//! The one place where HTTP clients are made.

use reqwest::header::HeaderMap;
use reqwest::redirect::Policy;
use reqwest::{Client, ClientBuilder, Url};

use crate::error::{Error, Result};

pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}

/// Starts every client in gangline: reqwest panics unless a TLS provider is installed first.
/// The client honours the proxy variables and never follows a redirect, which could carry a key.
pub fn client_builder() -> ClientBuilder {
    install_tls();
    Client::builder()
        .redirect(Policy::none())
        .user_agent(concat!("gangline/", env!("CARGO_PKG_VERSION")))
}

pub fn install_tls() {
    #[expect(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is far quicker to build"
    )]
    let ring = rustls::crypto::ring::default_provider();
    // This fails only when a provider is installed already.
    drop(ring.install_default());
}

/// For plain HTTP on this machine: no proxy, and no time spent on loading the trust store.
pub fn loopback_client() -> Result<Client> {
    let builder = client_builder().no_proxy().tls_certs_only([]);
    builder.build().map_err(|cause| Error::failed(format!("cannot set up HTTP: {cause}")))
}

/// A builder that suits `url`.
pub fn builder_for(url: &Url) -> ClientBuilder {
    match (is_loopback(url), url.scheme()) {
        (true, "http") => client_builder().no_proxy().tls_certs_only([]),
        (true, _) => client_builder().no_proxy(),
        (false, _) => client_builder(),
    }
}

pub fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default();
    match host.trim_matches(['[', ']']).parse::<std::net::IpAddr>() {
        Ok(address) => address.to_canonical().is_loopback() || address.is_unspecified(),
        Err(_) => host.trim_end_matches('.') == "localhost",
    }
}

/// reqwest's own words name only the phase that failed, and the URL with its query.
pub fn root_cause(error: &reqwest::Error) -> String {
    let causes = std::iter::successors(std::error::Error::source(error), |cause| cause.source());
    causes.last().map_or_else(|| "no cause is known".to_owned(), ToString::to_string)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_counts_as_loopback() {
        let loopback = |host| is_loopback(&format!("http://{host}:1/v1").parse().unwrap());
        assert!(["127.0.0.1", "127.8.0.1", "LOCALHOST", "[::1]", "0.0.0.0"].iter().all(loopback));
        assert!(!["localhost.invalid", "127.0.0.1.invalid", "192.0.2.1"].iter().any(loopback));
    }
}
