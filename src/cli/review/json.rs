//! The fields that a review adds to its run's JSON.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::flows::review::Conclusion;
use crate::journal::{Lens, Remark};

#[derive(Serialize)]
pub struct ReviewJson<'a> {
    subject: &'a str,
    complete: bool,
    clean: bool,
    lenses: Vec<&'a str>,
    failed_lenses: &'a BTreeMap<Lens, String>,
    findings: Vec<Placed<'a>>,
    dismissed: usize,
    skipped_files: &'a [String],
    abridged_files: &'a [String],
}

#[derive(Serialize)]
struct Placed<'a> {
    #[serde(flatten)]
    remark: &'a Remark,
    file: Option<&'a str>,
    line: Option<u32>,
}

impl<'a> ReviewJson<'a> {
    pub fn of(conclusion: &'a Conclusion) -> Self {
        let review = &conclusion.review;
        let placed = |remark: &'a Remark| {
            let at = remark.location();
            Placed { remark, file: at.map(|at| at.file.as_str()), line: at.and_then(|at| at.line) }
        };
        Self {
            subject: &conclusion.subject,
            complete: review.is_complete(),
            clean: review.is_clean(),
            lenses: conclusion.lenses(),
            failed_lenses: &review.failed,
            findings: review.findings.iter().map(placed).collect(),
            dismissed: review.dismissed.len(),
            skipped_files: &conclusion.skipped,
            abridged_files: &conclusion.abridged,
        }
    }
}
