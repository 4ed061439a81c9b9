//! Choosing a story's lessons among 10,000 entries: reading, parsing, ranking and the stale check.

use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use fastrand::Rng;

use crate::timing::{gangline, output_of, report};

const PLAYBOOKS: usize = 100;
const ENTRIES_PER_SECTION: usize = 25;
const SECTIONS: [&str; 4] =
    ["Best Practices", "Common Pitfalls", "Code Patterns", "Lessons Learned"];
const VOCABULARY: usize = 3000;
const TARGET: Duration = Duration::from_millis(100);

pub fn run() -> Result<()> {
    let (project, mut rng) = (tempfile::tempdir()?, Rng::with_seed(7));
    let project = project.path();
    let word = |_| (0..rng.usize(3..11)).map(|_| rng.lowercase()).collect();
    let mut writer = Writer { words: (0..VOCABULARY).map(word).collect(), rng };
    output_of(Command::new("git").args(["init", "-q"]).current_dir(project))?;
    for number in 0..PLAYBOOKS {
        writer.playbook(project, number)?;
    }
    let cases = [("five playbooks related", "t1 t2 t3 t4 t5"), ("all related", "everything")];
    for (case, keywords) in cases {
        let tasks: String = (0..12).map(|_| format!("- [ ] {}\n", writer.words(10))).collect();
        std::fs::write(project.join("story.md"), format!("# {keywords}\n\n## Tasks\n\n{tasks}"))?;
        let mut command = gangline(project, &["playbook", "match", "story.md", "--json"]);
        let chosen: serde_json::Value = serde_json::from_slice(&output_of(&mut command)?)?;
        if chosen["lessons"].as_array().is_none_or(|lessons| lessons.len() < 10) {
            return Err(Error::other("too few lessons were chosen for this to measure anything"));
        }
        report(&format!("Choose among 10,000 entries, {case}"), TARGET, &mut command)?;
    }
    Ok(())
}

struct Writer {
    words: Vec<String>,
    rng: Rng,
}

impl Writer {
    /// With the file that its entries quote.
    fn playbook(&mut self, project: &Path, number: usize) -> Result<()> {
        let (mut text, mut source) =
            ("---\nkeywords: [everything]\n---\n".to_owned(), String::new());
        for section in SECTIONS {
            text += &format!("\n## {section}\n");
            for _ in 0..ENTRIES_PER_SECTION {
                let [title, action, why, code] = [7, 20, 14, 6].map(|count| self.words(count));
                text += &format!(
                    "\n### {title}\n\n- **Action:** {action}\n- **Why:** {why}\n\
                     - **File:** `{number}.rs`\n- **Stories:** 1-1\n\n**Code:**\n\n```\n{code}\n```\n"
                );
                source += &format!("{code}\n");
            }
        }
        let folder = project.join(".gangline/playbooks");
        std::fs::create_dir_all(&folder)?;
        std::fs::write(folder.join(format!("t{number}-playbook.md")), text)?;
        std::fs::write(project.join(format!("{number}.rs")), source)
    }

    fn words(&mut self, count: usize) -> String {
        let words = (0..count).map(|_| self.words[self.rng.usize(..VOCABULARY)].as_str());
        words.collect::<Vec<_>>().join(" ")
    }
}
