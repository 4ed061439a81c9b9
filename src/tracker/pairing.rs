//! Pairs the stories of a board with those of the epics file, when either may be out of date.

use std::collections::HashMap;

use crate::formats::names;

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub key: &'a str,
    pub number: &'a str,
}

impl<'a> Name<'a> {
    /// The number without its last part.
    pub fn epic(self) -> &'a str {
        self.number.rsplit_once('-').map_or("", |(epic, _)| epic)
    }

    pub fn slug(self) -> String {
        let words = names::words(self.key).into_iter().skip(self.number.split('-').count());
        words.collect::<Vec<_>>().join("-")
    }

    /// A slug of one word, such as `docs`, may well come up again in another epic.
    fn telling_slug(self) -> Option<String> {
        let slug = Some(self.slug()).filter(|slug| !slug.is_empty())?;
        Some(if slug.contains('-') { slug } else { format!("{}/{slug}", self.epic()) })
    }
}

/// For each of `left`, the index of its partner in `right`: by key; then by slug, which survives
/// renumbering; then by number, which survives a new title. None is used twice.
pub fn pair(left: &[Name], right: &[Name]) -> Vec<Option<usize>> {
    let ways: [fn(Name) -> Option<String>; 3] = [
        |name| Some(names::normal(name.key)),
        |name| name.telling_slug(),
        |name| Some(name.number.to_owned()),
    ];
    let (mut partners, mut taken) = (vec![None; left.len()], vec![false; right.len()]);
    for way in ways {
        let mut free: HashMap<String, Vec<usize>> = HashMap::new();
        for (index, name) in right.iter().enumerate().rev().filter(|(index, _)| !taken[*index]) {
            way(*name).into_iter().for_each(|name| free.entry(name).or_default().push(index));
        }
        for (name, partner) in
            left.iter().zip(&mut partners).filter(|(_, partner)| partner.is_none())
        {
            *partner = way(*name).and_then(|name| free.get_mut(&name)?.pop());
            partner.iter().for_each(|index| taken[*index] = true);
        }
    }
    partners
}
