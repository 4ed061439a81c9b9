//! Schedules and playbooks.

use minijinja::{Value, context};

use super::routes::At;
use crate::formats::template::data;
use crate::server::dashboard::render::{Page, Section, page};
use crate::server::schedule::{Firing, Listed};

pub async fn schedules(site: At) -> Page {
    let list = site.schedules().await?;
    let schedules: Vec<_> = list.schedules.iter().map(in_words).collect();
    let values = context! { schedules, unreadable => data(list.unreadable) };
    page(&site, Section::Schedules, "schedules.html", values)
}

fn in_words(schedule: &Listed) -> Value {
    let firing = |firing: &Firing| {
        context! {
            text => firing.outcome.to_string(),
            hint => firing.outcome.hint(&schedule.name),
            needs_attention => firing.outcome.needs_attention(),
            ..data(firing)
        }
    };
    context! { firings => schedule.firings.iter().map(firing).collect::<Vec<_>>(), ..data(schedule) }
}

pub async fn playbooks(site: At) -> Page {
    page(&site, Section::Playbooks, "playbooks.html", data(site.playbooks().await?))
}
