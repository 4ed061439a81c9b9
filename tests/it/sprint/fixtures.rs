//! One small shop, planned in each format.

use serde_json::Value;

use crate::support::{Outcome, World};

pub type Project = &'static [(&'static str, &'static str)];

pub const BOARD: &str = "_bmad-output/implementation-artifacts/sprint-status.yaml";
pub const EPICS: &str = "_bmad-output/planning-artifacts/epics.md";
pub const TREE: &str = "_bmad-output/planning-artifacts/epics";

pub const EPICS_TEXT: &str = "\
# Shop

## Epic List

### Epic 1: Basket
In short.

## Epic 1: Basket

Shoppers collect what they want.

### Story 1.1: Add an item

As a shopper,
I want to add an item,
So that I can buy it.

**Acceptance Criteria:**

**Given** an empty basket  
**When** I add a café crème
**Then** it holds one item (FR1)

### Story 1.2: Remove an item

**Acceptance Criteria:**

- The basket is empty again (FR2)

## Epic 2: Payment

### Story 2.1: Pay by card

**Acceptance Criteria:**

- The card is charged once (NFR1)
";

pub const STANDARD: Project = &[
    (EPICS, EPICS_TEXT),
    (
        BOARD,
        "# Café\ndevelopment_status:\n  epic-1: in-progress\n  1-1-add-an-item: done   # Monday: merged\n  \
         1-2-remove-an-item: 'backlog'\n  epic-1-retrospective: optional\n\n  epic-2: backlog\n  2-1-pay-by-card: backlog\n",
    ),
];

pub const NESTED: Project = &[(
    "docs/sprint-status.yaml",
    "sprints:\n  - id: 1\n    status: active\n    epics:\n      - id: 1\n        title: Basket\n        status: in_progress\n        \
     stories:\n          - {id: 1.1, title: Add a café, status: completed}\n          - id: 1.10\n            title: Empty it\n            \
     status: \"not_started\"\n            depends_on: [1.2]\n          - id: 1.2\n            title: Remove an item\n            status: not_started\n        \
     retrospective:\n          status: optional\n",
)];

pub const V4: Project = &[
    (".bmad-core/core-config.yaml", "devStoryLocation: plans/stories\n"),
    ("plans/stories/1.1.story.md", "# Story 1.1: Add a café\n\n## Status\n\nDone\n"),
    (
        "plans/stories/1.2.story.md",
        "# Story 1.2: Remove an item\n\n## Status\n\nApproved\n\n## Acceptance Criteria\n\n1. It is gone\n\n## Tasks\n\n- [ ] Remove it\n",
    ),
    ("plans/stories/1.2-code-review.md", "# Review\n\nStatus: pending\n"),
];

pub const EPICS_ALONE: Project = &[(EPICS, EPICS_TEXT)];

pub const CHECKLIST: Project = &[(
    "TODO.md",
    "# Shop\n\n## Basket\n\n- [x] Add a café\n- [ ] Remove an item\n  - [ ] Ask first\n\n## Payment\n\n* [ ] Pay by card\n",
)];

pub const EPIC_TREE: Project = &[
    (
        "_bmad-output/planning-artifacts/epics/01-basket/epic.md",
        "---\ntitle: Basket\nepic: \"01\"\nstatus: in-progress\ndepends_on: []\n---\n\n# Basket\n\n## Goal\n\nCollect a café.\n\n\
         ## Story Sequence\n\n- [Add](01-add.md)\n- 02-remove\n- 03-empty\n",
    ),
    (
        "_bmad-output/planning-artifacts/epics/01-basket/01-add.md",
        "---\ntitle: Add\ntype: feature\nstatus: done\nepic: 01-basket\ndepends_on: []\n---\n\n# Add\n",
    ),
    (
        "_bmad-output/planning-artifacts/epics/01-basket/02-remove.md",
        "---\ntitle: Remove\ntype: feature\nstatus: ready\nepic: 01-basket\ndepends_on:\n  - 03-empty # shares its code\n---\n\n\
         # Remove\n\nUnlike [adding](01-add.md).\n\n## Acceptance Criteria\n\n- It is gone\n",
    ),
    (
        "_bmad-output/planning-artifacts/epics/01-basket/03-empty.md",
        "---\ntitle: Empty\ntype: task\nstatus: draft\nepic: 01-basket\ndepends_on: [01-add]\n---\n\n# Empty\n\n## Acceptance Criteria\n\n- All gone\n",
    ),
    (
        "_bmad-output/planning-artifacts/epics/02-payment/epic.md",
        "---\ntitle: Payment\nepic: \"02\"\nstatus: draft\ndepends_on: [\"01\"]\n---\n\n# Payment\n\n## Goal\n\nGet paid.\n\n## Story Sequence\n\n- 01-card\n",
    ),
    (
        "_bmad-output/planning-artifacts/epics/02-payment/01-card.md",
        "---\ntitle: Card\ntype: feature\nstatus: draft\nepic: 02-payment\ndepends_on: [01-basket/03-empty]\n---\n\n\
         # Card\n\nSee [this](../01-basket/03-empty.md).\n\n## Acceptance Criteria\n\n- Charged once\n",
    ),
];

pub const SPECS: Project = &[
    ("_bmad-output/specs/spec-basket/SPEC.md", "# Basket\n\nShoppers collect what they want.\n"),
    (
        "_bmad-output/specs/spec-basket/stories.yaml",
        "- id: \"2\"\n  title: Add a café\n  description: One at a time.\n- id: \"1\"\n  title: Remove an item\n  description: Take it out again.\n  \
         spec_checkpoint: true\n  done_checkpoint: true\n  invoke_dev_with: Keep the undo list.\n",
    ),
    ("_bmad-output/specs/spec-basket/stories/2-add.md", "---\nstatus: done\n---\n\nBuilt.\n"),
];

pub const TICKETS: Project = &[
    (
        "_bmad/config.toml",
        "[core]\noutput_folder = \"{project-root}/work\"\nactive_initiative = \"shop\"\n",
    ),
    (
        "work/shop/tickets.toml",
        "[[epic]]\nid = 1\nslug = \"epic-basket\"\n\n[[epic]]\nid = 2\nslug = \"epic-payment\"\nafter = [{ epic = 1, needs = \"a basket\" }]\n",
    ),
    (
        "work/shop/epic-basket/epic-basket.md",
        "---\ntype: epic\n---\n\nShoppers collect what they want.\n",
    ),
    (
        "work/shop/epic-basket/tickets.toml",
        "[[entry]]\nid = 1\ntype = \"story\"\ntitle = \"Add a café\"\n\n[[entry]]\nid = 2\ntype = \"story\"\ntitle = \"Remove an item\"\n\
         description = \"Take it out again.\"\nafter = [1]\nplan_checkpoint = true\n",
    ),
    (
        "work/shop/epic-basket/story-old-title-plan.md",
        "---\nticket: 1\nstatus: done\n---\n\nBuilt.\n",
    ),
    (
        "work/shop/epic-payment/tickets.toml",
        "[[entry]]\nid = 1\ntype = \"bug\"\ntitle = \"Pay once\"\nafter = [\"1.1\", \"epic-basket\"]\nhitl = true\ndone_checkpoint = true\n",
    ),
];

pub fn folder(files: &[(&str, &str)]) -> World {
    let world = World::new();
    files.iter().for_each(|(path, text)| world.write(path, text));
    world
}

/// Runs `gangline sprint` with arguments that are separated by spaces; `+` stands for a space.
pub fn sprint(world: &World, args: &str) -> Outcome {
    let args: Vec<String> = args.split(' ').map(|arg| arg.replace('+', " ")).collect();
    world.run(&["sprint"].into_iter().chain(args.iter().map(String::as_str)).collect::<Vec<_>>())
}

pub fn shown(world: &World) -> Value {
    sprint(world, "show --json").exits(0).json()
}

/// The given fields of each entry of `list`, separated by spaces.
pub fn table(list: &Value, fields: &[&str]) -> Vec<String> {
    let cell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let row = |entry: &Value| {
        fields.iter().map(|field| cell(&entry[field])).collect::<Vec<_>>().join(" ")
    };
    list.as_array().unwrap().iter().map(row).collect()
}

pub fn statuses(world: &World) -> Vec<String> {
    table(&shown(world)["stories"], &["key", "status"])
}
