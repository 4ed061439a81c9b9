//! The headers in git's patches.

/// Before each file's header.
pub const FILE_START: &str = "\ndiff --git ";

/// The header and the hunks of what follows a [`FILE_START`].
pub fn halves(file: &str) -> (&str, &str) {
    file.split_at(file.find("\n@@").unwrap_or(file.len()))
}

pub fn is_deletion(header: &str) -> bool {
    header.lines().any(|line| line.starts_with("deleted file mode "))
}

pub fn renamed_from(header: &str) -> Option<String> {
    header.lines().find_map(|line| line.strip_prefix("rename from ")).map(unquoted)
}

/// The new name. Unless the file was renamed, the first line is `a/NAME b/NAME`.
pub fn path_in(header: &str) -> String {
    if let Some(renamed) = header.lines().find_map(|line| line.strip_prefix("rename to ")) {
        return unquoted(renamed);
    }
    let names = header.lines().next().unwrap_or_default();
    let second = unquoted(names.get(names.len() / 2 + 1..).unwrap_or_default());
    second.strip_prefix("b/").unwrap_or(&second).to_owned()
}

/// git writes an unusual name as a C string.
fn unquoted(name: &str) -> String {
    let Some(quoted) = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) else {
        return name.to_owned();
    };
    let (mut bytes, mut rest) = (Vec::new(), quoted.bytes());
    while let Some(byte) = rest.next() {
        bytes.push(match (byte == b'\\').then(|| rest.next()).flatten() {
            None => byte,
            Some(b't') => b'\t',
            Some(b'n') => b'\n',
            Some(first @ b'0'..=b'3') => {
                rest.by_ref().take(2).fold(first - b'0', |sum, digit| sum * 8 + (digit & 7))
            }
            Some(other) => other,
        });
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The first line on the side with this `sign`, of a hunk such as `@@ -3,7 +4,8 @@`.
pub fn start_of(hunk: &str, sign: char) -> u64 {
    let range = hunk.split(' ').find_map(|word| word.strip_prefix(sign));
    range.and_then(|range| range.split(',').next()?.parse().ok()).unwrap_or_default()
}
