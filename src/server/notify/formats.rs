//! A notice as each service wants it, with nothing in it that the service would act on.

use reqwest::Url;
use serde_json::{Value, json};

use super::Notice;
use crate::config::{Occasion, WebhookFormat};

/// Sizes are counted in bytes, which are never fewer than a service's characters.
const SLACK_BYTES: usize = 4000;
const DISCORD_BYTES: usize = 2000;
/// ntfy turns a message of 4,096 bytes into an attachment, and reads twice that much JSON.
const NTFY_BYTES: usize = 3000;
const DISCORD_SUPPRESS_EMBEDS: u8 = 1 << 2;
const WORD_JOINER: char = '\u{2060}';

impl WebhookFormat {
    pub(super) fn by_host(url: &Url) -> Self {
        let host = url.host_str().unwrap_or_default();
        let is = |domain| host == domain || host.ends_with(&format!(".{domain}"));
        match () {
            () if is("slack.com") || is("slack-gov.com") => Self::Slack,
            () if is("discord.com") || is("discordapp.com") => Self::Discord,
            () if is("ntfy.sh") => Self::Ntfy,
            () => Self::Json,
        }
    }

    /// Where to post, and what.
    pub(super) fn request(self, url: &Url, notice: &Notice) -> (Url, Value) {
        let mut url = url.clone();
        let body = match self {
            Self::Json => json!(notice),
            Self::Slack => {
                let title = format!("{}\n", slack(&notice.title));
                let text = fit(title, notice, SLACK_BYTES, slack);
                json!({"text": text, "mrkdwn": false, "unfurl_links": false, "unfurl_media": false})
            }
            Self::Discord => {
                // Without it, a message that was not saved is reported as sent.
                if url.query_pairs().all(|(name, _)| name != "wait") {
                    url.query_pairs_mut().append_pair("wait", "true");
                }
                let title = format!("**{}**\n", discord(&notice.title));
                json!({
                    "content": fit(title, notice, DISCORD_BYTES, discord),
                    "allowed_mentions": {"parse": []},
                    "flags": DISCORD_SUPPRESS_EMBEDS,
                })
            }
            // As JSON, which goes to the server's root, so that no text has to pass for a header.
            Self::Ntfy => {
                let topic = ntfy_topic(&url).unwrap_or_default().to_owned();
                let root = url.path().trim_end_matches('/').trim_end_matches(&topic).to_owned();
                url.set_path(&root);
                let (tag, priority) = match notice.event {
                    Occasion::Gate => ("question", 4),
                    Occasion::Failure => ("x", 4),
                    Occasion::Pause => ("pause_button", 3),
                    Occasion::End => ("checkered_flag", 3),
                };
                json!({
                    "topic": topic,
                    "title": notice.title,
                    "message": fit(String::new(), notice, NTFY_BYTES, str::to_owned),
                    "tags": [tag],
                    "priority": priority,
                })
            }
        };
        (url, body)
    }
}

pub(super) fn ntfy_topic(url: &Url) -> Option<&str> {
    url.path_segments()?.rfind(|segment| !segment.is_empty())
}

/// The message is what gets cut, so that the title and the next command always arrive.
fn fit(start: String, notice: &Notice, most_bytes: usize, escape: fn(&str) -> String) -> String {
    let mut cut = notice.clone();
    let mut kept = notice.message.len().min(most_bytes);
    loop {
        if kept < notice.message.len() {
            let end = notice.message.floor_char_boundary(kept);
            cut.message = format!("{}…", &notice.message[..end]);
        }
        let text = format!("{start}{}", escape(&cut.body()));
        if text.len() <= most_bytes || kept == 0 {
            return text;
        }
        kept = kept * 9 / 10;
    }
}

/// Mentions and links are written in angle brackets.
fn slack(text: &str) -> String {
    without_mentions(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn discord(text: &str) -> String {
    let mut escaped = String::new();
    for line in without_mentions(text).split_inclusive('\n') {
        let indent = line.len() - line.trim_start().len();
        for (place, c) in line.char_indices() {
            if "\\*_~`|<>[]".contains(c) || place == indent && "#-".contains(c) {
                escaped.push('\\');
            }
            escaped.push(c);
        }
    }
    escaped
}

/// Services that copy Slack's format, such as Mattermost, act on a bare `@channel`.
fn without_mentions(text: &str) -> String {
    text.replace('@', &format!("@{WORD_JOINER}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(format: WebhookFormat, url: &str, message: &str) -> (String, Value) {
        let notice = Notice::new(Occasion::Gate, &"&".repeat(999), message).with_next("go on");
        let (url, body) = format.request(&url.parse().unwrap(), &notice);
        (url.to_string(), body)
    }

    #[test]
    fn a_long_message_is_cut_to_each_service_s_size_and_keeps_the_next_command() {
        let sizes = [
            (WebhookFormat::Slack, "text", 4000),
            (WebhookFormat::Discord, "content", 2000),
            (WebhookFormat::Ntfy, "message", 4095),
        ];
        for (format, field, most) in sizes {
            for filler in ["a", "<@", "😀", "\"", "*"] {
                let (_, body) = request(format, "http://localhost/t", &filler.repeat(9000));
                let text = body[field].as_str().unwrap();
                assert!(text.len() <= most && text.ends_with("…\nNext: go on"), "{text}");
                assert!(body.to_string().len() < 8192);
            }
        }
    }

    #[test]
    fn ntfy_s_topic_moves_from_the_path_to_the_body() {
        for (given, root, topic) in [
            ("https://ntfy.sh/abc", "https://ntfy.sh/", "abc"),
            ("http://localhost/a/a/?auth=x", "http://localhost/a/?auth=x", "a"),
        ] {
            let (url, body) = request(WebhookFormat::Ntfy, given, "");
            assert_eq!((url.as_str(), body["topic"].as_str()), (root, Some(topic)));
        }
    }

    #[test]
    fn a_well_known_host_needs_no_format() {
        let format = |host| WebhookFormat::by_host(&format!("https://{host}/x").parse().unwrap());
        assert_eq!(
            ["hooks.slack.com", "discord.com", "ntfy.sh", "notslack.com"].map(format),
            [
                WebhookFormat::Slack,
                WebhookFormat::Discord,
                WebhookFormat::Ntfy,
                WebhookFormat::Json
            ]
        );
    }
}
