//! Which way a part of a formula counts towards the whole.

use crate::function::{ExprKind, Unary};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Polarity {
    /// Making the part true cannot make the whole false.
    Positive,
    Negative,
    Mixed,
}

impl Polarity {
    /// That which holds inside an expression of this polarity.
    pub(super) fn inside(self, kind: &ExprKind) -> Polarity {
        match (kind, self) {
            (ExprKind::Unary(Unary::Not, _), Polarity::Positive) => Polarity::Negative,
            (ExprKind::Unary(Unary::Not, _), Polarity::Negative) => Polarity::Positive,
            (
                ExprKind::And(..)
                | ExprKind::Or(..)
                | ExprKind::Specified(_)
                | ExprKind::Let(..)
                | ExprKind::Quantified(..)
                | ExprKind::At(..)
                | ExprKind::Apply(..)
                | ExprKind::Separated(..)
                | ExprKind::SameBlock(..),
                _,
            ) => self,
            _ => Polarity::Mixed,
        }
    }
}
