//! The date in `last_updated`.

use chrono::{DateTime, FixedOffset};

/// How BMAD writes it.
pub const USUAL: &str = "%m-%d-%Y %H:%M";

const DATES: [(&str, &str); 4] = [
    ("0000-00-00", "%Y-%m-%d"),
    ("00-00-0000", "%m-%d-%Y"),
    ("0000/00/00", "%Y/%m/%d"),
    ("00.00.0000", "%d.%m.%Y"),
];
const TIMES: [(&str, &str); 5] = [
    ("T00:00:00.000", "T%H:%M:%S%.3f"),
    ("T00:00:00", "T%H:%M:%S"),
    ("T00:00", "T%H:%M"),
    (" 00:00:00", " %H:%M:%S"),
    (" 00:00", " %H:%M"),
];
const ZONES: [(&str, &str); 5] =
    [("Z", "Z"), ("+00:00", "%:z"), ("-00:00", "%:z"), ("+0000", "%z"), ("-0000", "%z")];

/// The length of the date that `written` starts with, and `now` in the same form.
pub fn renew(written: &str, now: DateTime<FixedOffset>) -> Option<(usize, String)> {
    let shape: String =
        written.chars().take(40).map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    let (mut length, mut format) = (0, String::new());
    for forms in [&DATES[..], &TIMES, &ZONES] {
        let Some((form, part)) = forms.iter().find(|(form, _)| shape[length..].starts_with(form))
        else {
            break;
        };
        length += form.len();
        format += part;
    }
    let now = if format.ends_with('Z') { now.to_utc().fixed_offset() } else { now };
    (length > 0).then(|| (length, now.format(&format).to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_date_keeps_its_form_and_the_words_after_it() {
        let now = DateTime::parse_from_rfc3339("2031-02-03T04:05:06+02:00").unwrap();
        for (written, length, expected) in [
            ("05-06-2025 21:30", 16, "02-03-2031 04:05"),
            ("2025-05-06 (epic 2 added)", 10, "2031-02-03"),
            ("2025-05-06T00:00:00Z", 20, "2031-02-03T02:05:06Z"),
            ("2025-05-06T00:00:00-04:00", 25, "2031-02-03T04:05:06+02:00"),
        ] {
            assert_eq!(renew(written, now), Some((length, expected.to_owned())));
        }
        assert_eq!(renew("last week", now), None);
    }
}
