//! Keeps keys out of everything that is recorded or shown.

use std::borrow::Cow;

#[derive(Clone, Default)]
pub struct Secrets(Vec<String>);

impl Secrets {
    pub const MASK: &str = "[redacted]";

    /// Placeholders such as `ollama` or `not-needed` are left out: they are no secret, and masking
    /// an ordinary word would corrupt the code that agents read and write.
    pub fn new(values: impl IntoIterator<Item = String>) -> Self {
        let is_secret = |value: &String| {
            value.len() >= 12 || value.len() >= 8 && value.contains(|c: char| c.is_ascii_digit())
        };
        let mut forms = Vec::new();
        for value in values.into_iter().map(|value| value.trim().to_owned()).filter(is_secret) {
            let quoted = serde_json::Value::from(value.as_str()).to_string();
            forms.extend([quoted[1..quoted.len() - 1].to_owned(), value]);
        }
        // Longest first, in case one key contains another.
        forms.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
        forms.dedup();
        Self(forms)
    }

    pub fn redact<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.0.iter().fold(Cow::Borrowed(text), |text, secret| {
            if text.contains(secret) { text.replace(secret, Self::MASK).into() } else { text }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_masked_and_placeholders_are_not() {
        let secrets = Secrets::new(["sk-abc123def\n", "password", ""].map(String::from));
        assert_eq!(secrets.redact("password=sk-abc123def;"), "password=[redacted];");
    }
}
