//! One plain line that names a finding.

const MOST_CHARACTERS: usize = 160;

/// The first line of `text`, without bold marks. A long one ends with its first sentence, or is cut.
pub fn title(text: &str) -> String {
    let text = console::strip_ansi_codes(text);
    let line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let line = without_bold(&line[..line.floor_char_boundary(MOST_CHARACTERS * 16)]);
    let spaced = line.split(|c: char| c.is_whitespace() || c.is_control());
    let line = spaced.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    if line.is_empty() {
        return "Untitled".to_owned();
    }
    let Some((limit, _)) = line.char_indices().nth(MOST_CHARACTERS) else { return line };
    let kept = &line[..limit];
    let sentence_end = kept.match_indices(". ").chain(kept.match_indices('。')).find(|(at, _)| {
        *at > MOST_CHARACTERS / 8 && !["e.g", "i.e", " vs"].iter().any(|s| kept[..*at].ends_with(s))
    });
    match sentence_end {
        Some((at, _)) => kept[..at].to_owned(),
        None => {
            let space = kept.rfind(' ').filter(|at| *at > limit / 2);
            format!("{}…", &kept[..space.unwrap_or(limit)])
        }
    }
}

/// Stars in code, and those that pair with none, are text.
fn without_bold(line: &str) -> String {
    let parts = || line.split('`').enumerate();
    let marks: usize = parts().step_by(2).map(|(_, prose)| prose.matches("**").count()).sum();
    if marks % 2 == 1 || line.contains("**/") {
        return line.to_owned();
    }
    let plain = |(index, part): (usize, &str)| match index % 2 {
        0 => part.replace("**", ""),
        _ => part.to_owned(),
    };
    parts().map(plain).collect::<Vec<_>>().join("`")
}
