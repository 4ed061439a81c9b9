//! Money as whole numbers, so that sums are exact and do not depend on their order.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign};

use serde::{Deserialize, Serialize};

const NANOS_PER_DOLLAR: u64 = 1_000_000_000;

/// US dollars, counted in billionths. Sums stop at the largest value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Usd(u64);

impl Usd {
    pub const ZERO: Self = Self(0);

    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    pub const fn nanos(self) -> u64 {
        self.0
    }

    /// `None` for a negative amount, or one that is not a number or too large to hold.
    pub fn from_dollars(dollars: f64) -> Option<Self> {
        let nanos = (dollars * NANOS_PER_DOLLAR as f64).round();
        (dollars >= 0.0 && nanos < u64::MAX as f64).then_some(Self(nanos as u64))
    }

    pub fn dollars(self) -> f64 {
        self.0 as f64 / NANOS_PER_DOLLAR as f64
    }

    pub fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Add for Usd {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Usd {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Usd {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

/// Whole cents, with more digits below a cent so that a cost never looks like nothing.
impl fmt::Display for Usd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CENT: u64 = NANOS_PER_DOLLAR / 100;
        if (1..CENT).contains(&self.0) {
            return f.pad(&format!("$0.{:04}", self.0.div_ceil(CENT / 100)));
        }
        let cents = self.0.saturating_add(CENT / 2) / CENT;
        f.pad(&format!("${}.{:02}", cents / 100, cents % 100))
    }
}

/// An amount of what budgets limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Spend {
    pub tokens: u64,
    pub cost: Usd,
}

impl Add for Spend {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { tokens: self.tokens.saturating_add(other.tokens), cost: self.cost + other.cost }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usd(dollars: f64) -> Usd {
        Usd::from_dollars(dollars).unwrap()
    }

    #[test]
    fn sums_are_exact() {
        assert_eq!([0.1, 0.2].map(usd).into_iter().sum::<Usd>(), usd(0.3));
        assert_eq!(usd(1.0).saturating_sub(usd(2.0)), Usd::ZERO);
        assert_eq!(usd(1.25).dollars(), 1.25);
    }

    #[test]
    fn only_real_amounts_are_money() {
        for dollars in [-0.01, f64::NAN, f64::INFINITY, 1e30] {
            assert_eq!(Usd::from_dollars(dollars), None, "{dollars}");
        }
    }

    #[test]
    fn a_small_cost_is_never_shown_as_nothing() {
        let shown = [0.0, 1e-9, 0.0042, 1.234, 19.999].map(|dollars| usd(dollars).to_string());
        assert_eq!(shown, ["$0.00", "$0.0001", "$0.0042", "$1.23", "$20.00"]);
    }
}
