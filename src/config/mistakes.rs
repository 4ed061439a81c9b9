//! Says what is wrong with a setting, and what was probably meant.

use super::keys::paths_of;
use crate::error::Error;

const ALL_KEYS: &str = "`gangline man --reference config` lists every setting";
/// More than these, and a list of keys is no help.
const MOST_LISTED: usize = 12;

pub fn describe(cause: &toml::de::Error) -> Error {
    let error = Error::from_serde(cause.message());
    let unknown = error.message.strip_prefix("unknown key `").and_then(|it| it.strip_suffix('`'));
    let hint = match (unknown, error.hint.as_deref()) {
        (Some(key), among_its_neighbours) => for_unknown(key, among_its_neighbours),
        (None, Some(hint)) => hint.to_owned(),
        (None, None) if error.message.ends_with("expected a list") => {
            r#"write it as ["a", "b"]; in a shell, put single quotes around KEY=VALUE"#.to_owned()
        }
        (None, None) => format!("correct it; {ALL_KEYS}"),
    };
    error.hint(hint)
}

fn for_unknown(key: &str, among_its_neighbours: Option<&str>) -> String {
    if ["api_key", "apikey", "key"].contains(&key) {
        return "keys never go in the settings: export a variable, and name that in `key_env`"
            .into();
    }
    // `models` is near `model` too, and holds only prices.
    let is_near = |hint: &&str| hint.starts_with("did you mean") && key != "model";
    if let Some(near) = among_its_neighbours.filter(is_near) {
        return near.to_owned();
    }
    match &paths_of(key)[..] {
        [path] if path == key => format!("`{key}` goes before the first [table]"),
        paths @ ([_] | [_, _]) => format!("did you mean `{}`?", paths.join("` or `")),
        _ => {
            let listed = among_its_neighbours.filter(|it| it.split(',').count() <= MOST_LISTED);
            listed.unwrap_or(ALL_KEYS).to_owned()
        }
    }
}
