//! Binds the dashboard's address, and puts its routes behind the guard.

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::StatusCode;
use axum::routing::get;
use axum::serve::ListenerExt;
use axum::{Router, middleware};
use tokio::net::TcpListener;

use super::access::{self, Access};
use super::{assets, pages, render};
use crate::config::{Override, Project};
use crate::error::{Error, Result};
use crate::limits::API_BODY_BYTES;
use crate::server::api::{self, Problem, Site};

const USUAL_PORT: u16 = 4264;

pub struct Listen<'a> {
    pub address: IpAddr,
    /// With none, the usual port, or any other if that is taken.
    pub port: Option<u16>,
    pub allowed_hosts: &'a [String],
}

pub struct Dashboard {
    /// Holds the token.
    pub link: String,
    pub address: SocketAddr,
    listener: TcpListener,
    router: Router,
}

impl Dashboard {
    pub async fn bind(
        project: &Project,
        overrides: &[Override],
        listen: Listen<'_>,
    ) -> Result<Self> {
        let Listen { address: ip, port, allowed_hosts } = listen;
        let wanted = SocketAddr::new(ip, port.unwrap_or(USUAL_PORT));
        let refused = |cause: std::io::Error| {
            let hint = match cause.kind() {
                ErrorKind::AddrInUse => "choose another --port, or leave it out to get a free one",
                ErrorKind::PermissionDenied => "choose a --port from 1024 up",
                _ => "give a --listen address that this machine has",
            };
            Error::input(format!("cannot listen on {wanted}: {cause}")).hint(hint)
        };
        let listener = match TcpListener::bind(wanted).await {
            Err(cause) if cause.kind() == ErrorKind::AddrInUse && port.is_none() => {
                TcpListener::bind((ip, 0)).await
            }
            bound => bound,
        };
        let listener = listener.map_err(refused)?;
        let address = listener.local_addr().map_err(refused)?;
        let access = Access::new(project, ip, allowed_hosts)?;
        let host = if ip.is_unspecified() { Ipv4Addr::LOCALHOST.into() } else { ip };
        let link =
            format!("http://{}/?token={}", SocketAddr::new(host, address.port()), access.token);
        let site = Site::new(project.clone(), overrides.to_vec())?;
        Ok(Self { link, address, listener, router: router(Arc::new(site), Arc::new(access)) })
    }

    /// Ends only if it cannot go on.
    pub async fn serve(self) -> Error {
        let listener = self.listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let cause =
            axum::serve(listener, self.router).await.err().map(|cause| format!(": {cause}"));
        Error::failed(format!("the dashboard has stopped{}", cause.unwrap_or_default()))
    }
}

/// The layers wrap the fallbacks too, so no request gets past the guard.
fn router(site: Arc<Site>, access: Arc<Access>) -> Router {
    let refusal = |status, message| async move { Problem::new(status, Error::input(message)) };
    api::router()
        .merge(pages::router())
        .route("/assets/{name}", get(assets::serve))
        .fallback(move || refusal(StatusCode::NOT_FOUND, "there is nothing at that address"))
        .method_not_allowed_fallback(move || {
            refusal(StatusCode::METHOD_NOT_ALLOWED, "that address does not take that method")
        })
        .layer(DefaultBodyLimit::max(API_BODY_BYTES))
        .layer(middleware::from_fn_with_state(access, access::guard))
        .layer(middleware::from_fn_with_state(Arc::clone(&site), render::problems_as_pages))
        .layer(middleware::map_response(access::confine))
        .with_state(site)
}
