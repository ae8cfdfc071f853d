//! The contract of a function.

use super::catalogue::Catalogue;
use super::places::{self, Frame};
use super::syntax::{self, ClauseKind, Form, Item, ItemKind, Trust};
use super::terms::{Reader, Setting};
use crate::c::lower::Symbols;
use crate::c::tree;
use crate::frontend::{Result, error, unsupported};
use crate::function::{
    Case, Clause, Contract, Expr, ExprKind, MarkId, Moment, Place, Site, Variable,
};
use ilinva_ir::{Map, Set, Span};

pub(super) const ALLOCATION_IS_UNCHECKED: &str = "`allocates` and `frees` clauses are not checked";

const LATE_FRAME_IS_UNCHECKED: &str =
    "an `assigns` that names what the result points to is neither checked nor used";

/// `complete behaviors` or `disjoint behaviors`.
struct Coverage {
    is_complete: bool,
    names: Vec<String>,
    span: Span,
}

/// The clauses of all declarations so far.
#[derive(Default)]
pub(super) struct Draft {
    always: Case,
    behaviors: Map<String, Case>,
    coverage: Vec<Coverage>,
    unchecked: Set<String>,
    /// The behaviors in which one `assigns` clause sets no limit, so that the others do not either.
    unframed: Vec<Option<String>>,
    admitted: Vec<Span>,
    never_halts: Option<Span>,
    may_halt: bool,
    /// Where the statement starts, if it is the contract of one.
    start: Option<MarkId>,
}

fn is_nothing(term: &syntax::Expr) -> bool {
    matches!(&*term.form, Form::Name(name) if name == "\\nothing")
}

/// Whether a contract has a frame for every call, which lies in variables that pass `test`.
///
/// The test gets a name, and whether that has an index after it.
pub(crate) fn assigns_only(items: &[Item], test: &dyn Fn(&str, bool) -> bool) -> bool {
    let mut has_frame = false;
    for item in items {
        match &item.kind {
            ItemKind::Behavior(_) => break,
            ItemKind::Assigns { targets, .. } => {
                if !targets.iter().all(|target| lies_in(target, test)) {
                    return false;
                }
                has_frame = true;
            }
            _ => {}
        }
    }
    has_frame
}

fn lies_in(target: &syntax::Expr, test: &dyn Fn(&str, bool) -> bool) -> bool {
    match &*target.form {
        Form::Name(name) => is_nothing(target) || name == "\\result" || test(name, false),
        Form::Field(owner, _) => lies_in(owner, test),
        Form::Index(array, _) => matches!(&*array.form, Form::Name(name) if test(name, true)),
        _ => false,
    }
}

fn are_same_places(one: &[Place], other: &[Place]) -> bool {
    one.iter().all(|place| other.contains(place)) && other.iter().all(|place| one.contains(place))
}

impl Draft {
    pub(super) fn of_statement(start: MarkId) -> Draft {
        Draft {
            start: Some(start),
            ..Draft::default()
        }
    }

    pub(super) fn add<'u>(
        &mut self,
        symbols: &mut Symbols<'u>,
        catalogue: &mut Catalogue<'u>,
        written: &tree::Contract,
    ) -> Result<()> {
        let earlier_frames: Vec<_> = self.cases().map(|case| case.assigns.take()).collect();

        let mut behavior = None;
        for item in &written.items {
            let setting = match item.kind {
                _ if let Some(start) = self.start => Setting::Statement(start),
                ItemKind::Clause(ClauseKind::Ensures, ..) => Setting::Postcondition,
                ItemKind::Assigns { .. } => Setting::Frame,
                _ => Setting::Precondition,
            };
            if let ItemKind::Behavior(name) = &item.kind {
                self.behaviors.entry(name.clone()).or_default();
                behavior = Some(name);
            } else {
                let mut reader = Reader::new(symbols, catalogue, written.scope, setting);
                self.add_item(&mut reader, item, behavior)?;
            }
        }

        // The clauses of one declaration add up. Those of two would each have to hold.
        for (case, earlier) in self.cases().zip(earlier_frames) {
            let Some(earlier) = earlier else {
                continue;
            };
            if let Some(later) = &case.assigns
                && !are_same_places(&earlier, later)
            {
                let is_frame = |item: &&Item| matches!(item.kind, ItemKind::Assigns { .. });
                let clause = written.items.iter().find(is_frame);
                return unsupported(
                    clause.map_or(Span::default(), |item| item.span),
                    "an `assigns` that differs from that of an earlier declaration",
                );
            }
            case.assigns = Some(earlier);
        }
        Ok(())
    }

    fn cases(&mut self) -> impl Iterator<Item = &mut Case> {
        std::iter::once(&mut self.always).chain(self.behaviors.values_mut())
    }

    fn add_item(
        &mut self,
        reader: &mut Reader,
        item: &Item,
        behavior: Option<&String>,
    ) -> Result<()> {
        let span = item.span;
        let case = behavior.map_or(&mut self.always, |name| &mut self.behaviors[name]);
        let unchecked = match &item.kind {
            _ if !item.behaviors.is_empty() && self.start.is_none() => {
                return unsupported(span, "`for` in a function's contract");
            }
            ItemKind::Clause(kind, trust, term) => {
                let clauses = match kind {
                    ClauseKind::Requires if matches!(trust, Trust::Checked) => &mut case.checks,
                    ClauseKind::Requires => &mut case.requires,
                    ClauseKind::Ensures => &mut case.ensures,
                    ClauseKind::Assumes if behavior.is_some() => &mut case.guard,
                    _ => return unsupported(span, "this clause in a contract"),
                };
                let formula = reader.formula(term)?;
                if matches!(kind, ClauseKind::Ensures) && self.start.is_none() {
                    refuse_parameter_addresses(reader, &formula)?;
                }
                clauses.push(Clause {
                    formula,
                    site: Site::unnumbered(span),
                });
                self.admitted
                    .extend((*trust == Trust::Admitted).then_some(span));
                self.unchecked
                    .extend((*trust == Trust::Admitted).then(|| super::admission(span)));
                None
            }
            ItemKind::Assigns {
                of_loop: false,
                targets,
                has_sources,
            } => {
                match places::frame(reader, targets)? {
                    Frame::Places(places) => case.assigns.get_or_insert_default().extend(places),
                    Frame::Everything => self.unframed.push(behavior.cloned()),
                    Frame::Late => {
                        self.unframed.push(behavior.cloned());
                        self.unchecked.insert(LATE_FRAME_IS_UNCHECKED.into());
                    }
                }
                has_sources.then_some("the `\\from` parts of `assigns` clauses are not checked")
            }
            ItemKind::Coverage { is_complete, names } => {
                self.coverage.push(Coverage {
                    is_complete: *is_complete,
                    names: names.clone(),
                    span,
                });
                None
            }
            ItemKind::Allocation {
                of_loop: false,
                freed,
            } => {
                for term in freed.iter().filter(|term| !is_nothing(term)) {
                    let block = reader.value(term)?;
                    if !block.ty.is_pointer() {
                        return error(term.span, "only a pointer can be freed");
                    }
                    case.frees.push(block);
                }
                Some(ALLOCATION_IS_UNCHECKED)
            }
            ItemKind::Termination => Some("`terminates` and `decreases` clauses are not checked"),
            ItemKind::Exits(formula)
                if formula.name() == Some("\\false")
                    && behavior.is_none()
                    && self.start.is_none() =>
            {
                self.never_halts = Some(span);
                None
            }
            ItemKind::Exits(formula) => {
                self.may_halt |= formula.name() != Some("\\false");
                Some("`exits` clauses are not checked, but for a function's `exits \\false`")
            }
            ItemKind::Advice { of_loop: false } => None,
            _ => return unsupported(span, "this clause in a contract"),
        };
        self.unchecked.extend(unchecked.map(String::from));
        Ok(())
    }

    /// The contract, and the condition of each behavior.
    pub(super) fn finish(mut self) -> Result<(Contract, Map<String, Expr>)> {
        for behavior in &self.unframed {
            let case = behavior
                .as_ref()
                .map_or(&mut self.always, |name| &mut self.behaviors[name]);
            case.assigns = None;
        }

        let condition = |case: &Case| {
            let members = case.guard.iter().map(|clause| clause.formula.clone());
            Expr::all(members, Span::default())
        };
        let behaviors = self.behaviors.iter();
        let conditions: Map<String, Expr> = behaviors
            .map(|(name, case)| (name.clone(), condition(case)))
            .collect();

        let mut coverage = Vec::new();
        for claim in &self.coverage {
            let site = Site::unnumbered(claim.span);
            coverage.extend(
                claim
                    .formulas(&conditions)?
                    .into_iter()
                    .map(|formula| Clause { formula, site }),
            );
        }

        let contract = Contract {
            cases: [self.always]
                .into_iter()
                .chain(self.behaviors.into_values())
                .collect(),
            coverage,
            unchecked: self.unchecked.into_iter().collect(),
            admitted: self.admitted,
            never_halts: self.never_halts,
            may_halt: self.may_halt,
            ..Contract::default()
        };
        Ok((contract, conditions))
    }
}

impl Coverage {
    fn formulas(&self, conditions: &Map<String, Expr>) -> Result<Vec<Expr>> {
        if let Some(name) = self
            .names
            .iter()
            .find(|name| !conditions.contains_key(*name))
        {
            return error(self.span, format!("there is no behavior `{name}`"));
        }
        let is_named =
            |(name, _): &(&String, &Expr)| self.names.is_empty() || self.names.contains(name);
        let named: Vec<Expr> = conditions
            .iter()
            .filter(is_named)
            .map(|(_, condition)| condition.clone())
            .collect();
        if self.is_complete {
            return Ok(vec![Expr::any(named, self.span)]);
        }

        let mut exclusions = Vec::new();
        for (position, one) in named.iter().enumerate() {
            let earlier = named[..position].iter();
            exclusions.extend(earlier.map(|other| one.clone().and(other.clone()).negated()));
        }
        Ok(exclusions)
    }
}

/// In a postcondition a parameter means its value on entry, but what lies at its address is the function's own affair.
fn refuse_parameter_addresses(reader: &mut Reader, postcondition: &Expr) -> Result<()> {
    let result = reader.symbols.result().and_then(|result| result.variable());
    let is_parameter_address = |part: &Expr| match &*part.kind {
        ExprKind::Address(place) => {
            matches!(place.variable(), Some(Variable::Local(_))) && place.variable() != result
        }
        _ => false,
    };

    let mut pending = vec![postcondition];
    while let Some(expr) = pending.pop() {
        match *expr.kind {
            ExprKind::At(Moment::Entry, _) | ExprKind::Valid { .. } | ExprKind::Separated(..) => {}
            _ if is_parameter_address(expr) => {
                return unsupported(expr.span, "the address of a parameter in a postcondition");
            }
            _ => pending.extend(expr.operands()),
        }
    }
    Ok(())
}
