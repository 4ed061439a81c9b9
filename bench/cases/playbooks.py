"""Choosing a story's lessons among 10,000 entries: reading, parsing, ranking and the stale check."""

import json
import random
import string
from collections.abc import Iterator

import project
from figures import Figure
from usage import median, require

PLAYBOOKS, ENTRIES_PER_SECTION = 100, 25
SECTIONS = "Best Practices", "Common Pitfalls", "Code Patterns", "Lessons Learned"
RANDOM = random.Random(7)
VOCABULARY = ["".join(RANDOM.choices(string.ascii_lowercase, k=3 + n % 8)) for n in range(3000)]


def words(count: int) -> str:
    return " ".join(RANDOM.choices(VOCABULARY, k=count))


def playbook(number: int) -> dict[str, str]:
    """With the file that its entries quote."""
    text, source = "---\nkeywords: [everything]\n---\n", ""
    for section in SECTIONS:
        text += f"\n## {section}\n"
        for _ in range(ENTRIES_PER_SECTION):
            code = words(6)
            text += f"\n### {words(7)}\n\n- **Action:** {words(20)}\n- **Why:** {words(14)}\n"
            text += f"- **File:** `{number}.rs`\n- **Stories:** 1-1\n\n**Code:**\n\n```\n{code}\n```\n"
            source += f"{code}\n"
    return {f".gangline/playbooks/t{number}-playbook.md": text, f"{number}.rs": source}


def measure(runs: int) -> Iterator[Figure]:
    files = {name: text for number in range(PLAYBOOKS) for name, text in playbook(number).items()}
    tasks = "".join(f"- [ ] {words(10)}\n" for _ in range(12))
    with project.holding({**files, "story.md": f"# everything\n\n## Tasks\n\n{tasks}"}) as place:
        results = [place.gangline("playbook", "match", "story.md") for _ in range(7 * runs)]
    require(len(json.loads(results[0].stdout)["lessons"]) >= 10, "too few lessons were chosen")
    wall = median(results, lambda used: used.wall) * 1000
    yield Figure("Choosing lessons among 10,000 entries", f"{wall:.0f} ms", "under 100 ms", wall < 100)
