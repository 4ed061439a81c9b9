//! Which values must never be recorded or shown to a model.

use super::work::copied_paths;
use crate::config::{ClusterSettings, Project, Settings};
use crate::journal::{RunId, Secrets};
use crate::workspace::{Repository, Shell};
use crate::{llm, text};

const SECRET_WORDS: [&str; 6] = ["KEY", "TOKEN", "SECRET", "PASSWORD", "PASSWD", "CREDENTIALS"];
/// Shorter values are mostly stand-ins that also occur in tests, where masking would do harm.
const SHORTEST: usize = 20;

/// Hides the variables that the settings name as secret, and masks every secret. It has no sandbox.
pub fn keyless_shell(run: RunId, settings: &Settings, project: &Project) -> Shell {
    let cluster = ClusterSettings::of(project).ok().flatten().unwrap_or_default();
    let hidden: Vec<_> = llm::key_variables(settings)
        .into_iter()
        .chain(settings.mcp.secret_variables())
        .chain(crate::github::TOKEN_VARIABLES.map(str::to_owned))
        .chain(settings.bugs.token_env.clone())
        .chain(settings.notify.secret_variables())
        .chain(settings.cluster.secret_variables())
        .chain(cluster.secret_variables())
        .chain(
            ["OTEL_EXPORTER_OTLP_HEADERS", "OTEL_EXPORTER_OTLP_TRACES_HEADERS"].map(str::to_owned),
        )
        .collect();
    let keys = hidden.iter().filter_map(|name| std::env::var(name).ok());
    let secrets =
        Secrets::new(keys.chain(cluster.secrets_in_files()).chain(suspected(settings, project)));
    Shell { run, hidden, secrets, sandbox: None }
}

/// Values that look like secrets, in the environment and in the `.env` files that worktrees get.
fn suspected(settings: &Settings, project: &Project) -> Vec<String> {
    let inherited = std::env::vars_os()
        .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
    let files = copied_paths(settings)
        .unwrap_or_default()
        .into_iter()
        .filter(|path| path.name().contains(".env") && path.under(&project.root).exists())
        // What is committed is no secret, and its values are likely to be in tests as well.
        .filter(|path| !Repository::of(project).is_ok_and(|repo| repo.tracks(path)));
    let texts: Vec<_> = files
        .filter_map(|path| text::read_text(&path.under(&project.root)).ok().flatten())
        .collect();
    let written = texts.iter().flat_map(|text| text.lines()).filter_map(assignment);
    inherited
        .chain(written)
        .filter(|(name, value)| looks_secret(name, value))
        .map(|(_, value)| value)
        .collect()
}

fn assignment(line: &str) -> Option<(String, String)> {
    let (name, value) = line.split_once('=')?;
    let value = value.split(" #").next()?.trim().trim_matches(['"', '\'']);
    Some((name.trim().rsplit(' ').next()?.to_owned(), value.to_owned()))
}

fn looks_secret(name: &str, value: &str) -> bool {
    let name = name.to_ascii_uppercase();
    let is_named_so =
        name.split('_').any(|word| SECRET_WORDS.contains(&word)) && !name.contains("PUBLIC");
    let is_a_place = value.starts_with(['/', '~', '.']) || value.contains("://");
    // As in CACHE_KEY. Masking a commit's id would break the run's own records.
    let is_a_hash = [40, 64].contains(&value.len()) && value.bytes().all(|b| b.is_ascii_hexdigit());
    is_named_so
        && !is_a_hash
        && value.len() >= SHORTEST
        && value.contains(|c: char| c.is_ascii_digit())
        && !is_a_place
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_and_stand_ins_are_not_secrets() {
        let secret =
            |line| assignment(line).is_some_and(|(name, value)| looks_secret(&name, &value));
        assert!(secret("export api_key='abcdefghij0123456789' # mine"));
        for line in [
            "SSH_KEY=/home/someone/.ssh/id_ed25519",
            "JWT_SECRET=change-me-in-production",
            "MONKEY=abcdefghij0123456789",
            "CACHE_KEY=0123456789012345678901234567890123456789",
        ] {
            assert!(!secret(line), "{line}");
        }
    }
}
