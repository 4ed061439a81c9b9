//! The dashboard's part of `gangline serve`.

use std::net::{IpAddr, Ipv4Addr};

use axum::http::uri::Authority;
use clap::Args;
use serde_json::json;

use super::app::Global;
use super::output;
use crate::config::Project;
use crate::error::{Error, Result};
use crate::server::dashboard::{Dashboard, Listen};

#[derive(Args)]
#[command(next_help_heading = "Dashboard")]
pub struct DashboardArgs {
    /// 0 takes any free port [default: 4264, or a free one if that is taken]
    #[arg(long)]
    port: Option<u16>,
    /// The address to listen on. Beyond loopback, the token and your code travel unencrypted
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    listen: IpAddr,
    /// Also answer to this host name, such as that of a proxy in front
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    allow_host: Vec<String>,
    /// Serve no dashboard
    #[arg(long, conflicts_with_all = ["port", "listen", "allow_host"])]
    no_dashboard: bool,
}

impl DashboardArgs {
    /// Binds its address, and prints its link.
    pub async fn open(&self, global: &Global, project: &Project) -> Result<Option<Dashboard>> {
        if self.no_dashboard {
            return Ok(None);
        }
        let listen =
            Listen { address: self.listen, port: self.port, allowed_hosts: &self.allow_host };
        let dashboard = Dashboard::bind(project, &global.set, listen).await?;
        if !self.listen.is_loopback() {
            output::warn(format_args!(
                "the dashboard is open to the network on {}, without TLS; whoever has its token can steer your runs",
                dashboard.address
            ));
        }
        match global.json {
            true => output::print(json!({"type": "listening", "dashboard": dashboard.link})),
            false => output::print(format_args!("Dashboard: {}", dashboard.link)),
        }
        Ok(Some(dashboard))
    }
}

/// Ends only if the dashboard cannot go on.
pub async fn serve(dashboard: Option<Dashboard>) -> Error {
    match dashboard {
        Some(dashboard) => dashboard.serve().await,
        None => std::future::pending().await,
    }
}

fn host_name(typed: &str) -> Result<String, &'static str> {
    let authority = typed.parse::<Authority>();
    authority
        .map(|it| it.host().to_owned())
        .map_err(|_| "give only the name, such as box.example.org")
}
