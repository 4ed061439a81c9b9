//! The servers' addresses, the credentials and TLS, from the settings.

use std::path::PathBuf;

use async_nats::{ConnectOptions, ServerAddr};

use crate::config::{ClusterSettings, NatsVariable, UserPath};
use crate::error::{Error, Result};
use crate::text;

pub fn addresses(settings: &ClusterSettings) -> Result<Vec<ServerAddr>> {
    let address = |url: &String| {
        let parsed = url.parse::<ServerAddr>().ok();
        let is_usable =
            |it: &ServerAddr| matches!(it.scheme(), "nats" | "tls") && !it.host().is_empty();
        parsed.filter(is_usable).ok_or_else(|| {
            Error::input(format!("`{url}` in `cluster.url` is not the address of a NATS server"))
                .hint("write it as nats://HOST:4222, or as tls://HOST:4222")
        })
    };
    settings.url.0.iter().map(address).collect()
}

pub fn options(settings: &ClusterSettings) -> Result<ConnectOptions> {
    let mut options = credentials(settings)?;
    if let Some(authority) = &settings.ca_file {
        options = options.add_root_certificates(existing(settings, "ca_file", authority)?);
    }
    match (&settings.cert_file, &settings.key_file) {
        (Some(certificate), Some(key)) => Ok(options.add_client_certificate(
            existing(settings, "cert_file", certificate)?,
            existing(settings, "key_file", key)?,
        )),
        (None, None) => Ok(options),
        _ => Err(Error::input("`cluster.cert_file` and `cluster.key_file` go together")
            .hint("set both, or neither")),
    }
}

fn credentials(settings: &ClusterSettings) -> Result<ConnectOptions> {
    let ClusterSettings { creds_file, nkey_env, user, password_env, token_env, .. } = settings;
    let options = ConnectOptions::new();
    match (creds_file, nkey_env, (user, password_env), token_env) {
        (None, None, (None, None), None) => Ok(options),
        (Some(file), None, (None, None), None) => {
            let path = existing(settings, "creds_file", file)?;
            let creds = text::read_text(&path)?.unwrap_or_default().replace("\r\n", "\n");
            options.credentials(&creds).map_err(|_| {
                Error::input("this file has no NATS user JWT and seed")
                    .at(path.display(), None)
                    .hint("`nsc generate creds` writes one")
            })
        }
        (None, Some(seed), (None, None), None) => {
            Ok(options.nkey(value("nkey_env", seed)?.trim().to_owned()))
        }
        (None, None, (Some(user), Some(password)), None) => {
            Ok(options.user_and_password(user.clone(), value("password_env", password)?))
        }
        (None, None, (None, None), Some(token)) => Ok(options.token(value("token_env", token)?)),
        _ => Err(Error::input("[cluster] does not give exactly one way to sign in")
            .hint("set `creds_file`, `nkey_env`, `token_env`, or `user` with `password_env`")),
    }
}

fn value(setting: &str, NatsVariable(name): &NatsVariable) -> Result<String> {
    let value = std::env::var(name).unwrap_or_default();
    match value.trim_end_matches(['\r', '\n']) {
        "" => Err(Error::input(format!("{name}, which `cluster.{setting}` names, is not set"))
            .hint(format!("export {name}"))),
        value => Ok(value.to_owned()),
    }
}

fn existing(settings: &ClusterSettings, setting: &str, path: &UserPath) -> Result<PathBuf> {
    let path = settings.locate(path);
    match std::fs::File::open(&path) {
        Ok(_) => Ok(path),
        Err(cause) => Err(Error::input(format!("cannot read {}: {cause}", path.display()))
            .hint(format!("correct `cluster.{setting}`"))),
    }
}
