//! Settings that come from the environment.

/// CI systems set a variable to nothing when its secret is missing.
pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}
