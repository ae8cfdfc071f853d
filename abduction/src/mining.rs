//! Reads a procedure for the formulas, terms and constants that its invariants are likely to be made of.

use crate::shapes::{is_cell, without_wrap};
use ilinva_ir::{
    Claim, Int, Linear, Loop, LoopId, LoopInfo, Map, Node, Op, Procedure, Set, Sort, Stmt, Term,
    Theory, Var, magnitude, writes,
};

/// A term of this size is not kept.
const LARGE_TERM: usize = 600;

/// The values of so many variables are remembered, so that a long procedure takes linear time.
const MOST_KNOWN: usize = 256;
const LARGE_VALUE: usize = 40;

/// What a stretch of code mentions.
#[derive(Clone, Default)]
pub(crate) struct Mentions {
    /// Tests, assumptions and claims, as written and with recent assignments put in.
    pub(crate) conditions: Set<Term>,
    /// The tests of `if` alone.
    pub(crate) branches: Set<Term>,
    /// Each claim, and each under the tests that lead to it since the last loop head.
    pub(crate) claims: Set<Term>,
    /// The assumptions.
    pub(crate) assumed: Set<Term>,
    /// What is written where: a variable or a cell, and the value.
    pub(crate) updates: Set<(Term, Term)>,
}

impl Mentions {
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        let sides = self.updates.iter();
        let sides = sides.flat_map(|(target, value)| [target, value]);
        self.conditions.iter().chain(sides)
    }
}

#[derive(Default)]
pub(crate) struct LoopFacts {
    pub(crate) inside: Mentions,
    pub(crate) written: Set<Var>,
    /// The values that variables have on entry, where they are known.
    pub(crate) initial: Map<Var, Term>,
    /// The loops around it, outermost first.
    pub(crate) outer: Vec<LoopId>,
}

impl LoopFacts {
    /// A pointer that the caller gave has no known value, but how far it has moved still has a name.
    pub(crate) fn start_pointers_at_their_snapshots(&mut self, info: &LoopInfo) {
        for copy in &info.snapshots {
            if let Some(pointer) = copy.original()
                && info.addresses.contains(pointer)
                && self.written.contains(pointer)
            {
                self.initial.entry(pointer.clone()).or_insert(copy.term());
            }
        }
    }

    /// The constant that each turn adds to `var`, if that is all that happens to it.
    pub(crate) fn step(&self, var: &Var) -> Option<Int> {
        let is_own = |target: &Term| target.as_var() == Some(var) && *var.sort() == Sort::Int;
        (self.inside.updates.iter())
            .filter(|(target, _)| is_own(target))
            .find_map(|(target, value)| without_wrap(value).sub(target).as_int().cloned())
    }
}

#[derive(Default)]
pub(crate) struct Mined {
    pub(crate) all: Mentions,
    pub(crate) loops: Map<LoopId, LoopFacts>,
    /// For each variable, the conditions that it is in, and both sides of the updates.
    pub(crate) uses: Map<Var, Vec<Term>>,
    pub(crate) constants: Set<Int>,
    pub(crate) moduli: Set<Int>,
    /// Arbitrary values that are only ever compared with zero.
    pub(crate) flags: Set<Var>,
    /// The variables that quantifiers bind, also in the definitions that the procedure uses.
    pub(crate) bound: Set<Var>,
    pub(crate) wraps: bool,
    pub(crate) has_arrays: bool,
    /// Whether a cell is tested for being equal to something that is no constant.
    pub(crate) equates_cells: bool,
    pub(crate) nonlinear: bool,
}

/// The values that variables have at some point of the code, where one assignment gives them.
#[derive(Clone, Default)]
struct Known(Map<Var, Term>);

impl Known {
    fn forget(&mut self, written: &Set<Var>) {
        let is_written = |part: &Term| part.as_var().is_some_and(|var| written.contains(var));
        self.0.retain(|var, value| {
            !written.contains(var) && (value.as_const().is_some() || !value.contains(is_written))
        });
    }

    fn assign(&mut self, var: &Var, value: &Term) {
        let value = value.substitute(&self.0);
        self.forget(&Set::from_iter([var.clone()]));

        let is_plain = var.sort().element().is_none() && var.original().is_none();
        if is_plain && !value.mentions(var) && value.size() < LARGE_VALUE {
            self.0.insert(var.clone(), value);
            self.0.drain(..self.0.len().saturating_sub(MOST_KNOWN));
        }
    }

    /// `term` as written, and with the values that are not constants put in.
    fn forms(&self, term: &Term) -> Vec<Term> {
        let with_value = |var: Var| {
            let value = self.0.get(&var).filter(|own| own.as_const().is_none())?;
            Some((var, value.clone()))
        };
        let used = term.vars().into_iter().filter_map(with_value).collect();

        let mut forms = vec![term.clone(), term.substitute(&used)];
        forms.retain(|form| form.size() < LARGE_TERM && form.as_const().is_none());
        forms
    }

    fn resolved(&self, term: &Term) -> Term {
        self.forms(term).pop().unwrap_or_else(|| term.clone())
    }
}

/// The cell that a chain of stores writes, and its new value.
fn written_cell(target: Term, value: &Term) -> (Term, Term) {
    match value.args_of(&Op::Store) {
        Some([array, index, cell]) if *array == target => written_cell(target.select(index), cell),
        _ => (target, value.clone()),
    }
}

#[derive(Default)]
struct Miner {
    mined: Mined,
    /// The loops around the statement at hand.
    open: Vec<LoopId>,
    /// The tests that lead to it since the last loop head.
    guards: Vec<Term>,
}

impl Miner {
    /// Adds `items` to one part of what the procedure and each open loop mention.
    fn note<T: Clone + Eq + std::hash::Hash>(
        &mut self,
        part: fn(&mut Mentions) -> &mut Set<T>,
        items: &[T],
    ) {
        part(&mut self.mined.all).extend(items.iter().cloned());
        for id in &self.open {
            part(&mut self.mined.loops[id].inside).extend(items.iter().cloned());
        }
    }

    fn block(&mut self, block: &[Stmt], known: &mut Known) {
        for stmt in block {
            if !matches!(stmt, Stmt::Assign(..) | Stmt::Defined(_)) {
                for term in stmt.terms() {
                    self.note(|own| &mut own.conditions, &known.forms(term));
                }
            }
            match stmt {
                Stmt::Assign(var, value) => self.assignment(var, value, known),
                Stmt::Havoc(var, ..) => known.forget(&Set::from_iter([var.clone()])),
                Stmt::Assume(fact) => self.note(|own| &mut own.assumed, std::slice::from_ref(fact)),
                Stmt::Assert(claim) => self.claim(claim, known),
                Stmt::If(test, then, otherwise) => {
                    self.note(|own| &mut own.branches, &known.forms(test));
                    for (test, branch) in [(test.clone(), then), (test.not(), otherwise)] {
                        self.guards.push(test);
                        self.block(branch, &mut known.clone());
                        self.guards.pop();
                    }
                    known.forget(&writes(std::slice::from_ref(stmt)));
                }
                Stmt::While(repetition) => self.repetition(repetition, known),
                Stmt::Block(_, body) => {
                    self.block(body, &mut known.clone());
                    known.forget(&writes(body));
                }
                Stmt::Defined(_) | Stmt::Exit(_) => {}
            }
        }
    }

    fn assignment(&mut self, var: &Var, value: &Term, known: &mut Known) {
        let (target, cell) = written_cell(var.term(), value);
        let resolved_target = match target.as_var() {
            Some(_) => target.clone(),
            None => known.resolved(&target),
        };
        let resolved = (resolved_target, known.resolved(&cell));
        self.note(|own| &mut own.updates, &[(target, cell), resolved]);

        for choice in value.find_all(|part| part.op() == Some(&Op::Ite)) {
            let tests = known.forms(&choice.children()[0]);
            self.note(|own| &mut own.branches, &tests);
            self.note(|own| &mut own.conditions, &tests);
        }
        known.assign(var, value);
    }

    fn claim(&mut self, claim: &Claim, known: &Known) {
        let guarded = Term::all(self.guards.iter().cloned()).implies(&claim.formula);
        for formula in [&claim.formula, &guarded] {
            self.note(|own| &mut own.claims, &known.forms(formula));
        }
    }

    fn repetition(&mut self, repetition: &Loop, known: &mut Known) {
        let written = writes(&repetition.body);
        let with_value = |var: &Var| Some((var.clone(), known.0.get(var)?.clone()));
        let initial = written.iter().filter_map(with_value).collect();
        known.forget(&written);
        let facts = LoopFacts {
            inside: Mentions::default(),
            written,
            initial,
            outer: self.open.clone(),
        };
        self.mined.loops.insert(repetition.id, facts);

        self.open.push(repetition.id);
        self.note(
            |own| &mut own.conditions,
            &known.forms(&repetition.condition),
        );
        for claim in &repetition.invariants {
            self.note(|own| &mut own.claims, std::slice::from_ref(&claim.formula));
        }
        let guards = std::mem::take(&mut self.guards);
        self.block(&repetition.body, &mut known.clone());
        self.guards = guards;
        self.open.pop();
    }
}

/// Whether `term` calls a recursive function that multiplies unknowns, such as a factorial or a power.
fn multiplies_in_calls(term: &Term, theory: &Theory) -> bool {
    let is_product = |part: &Term| part.op() == Some(&Op::Mul) && part.is_nonlinear();
    term.has_symbols()
        && (term
            .symbols()
            .iter()
            .filter_map(|symbol| theory.definitions.get(symbol)))
        .any(|definition| definition.body.contains(is_product))
}

impl Mined {
    fn index_uses(&mut self) {
        let conditions = self.all.conditions.iter().map(|own| vec![own]);
        let updates = (self.all.updates.iter()).map(|(target, value)| vec![target, value]);
        for group in conditions.chain(updates) {
            let vars: Set<Var> = group.iter().flat_map(|term| term.vars()).collect();
            for var in vars {
                let uses = self.uses.entry(var).or_default();
                uses.extend(group.iter().copied().cloned());
            }
        }
    }

    /// Notes the constants, the flags and the kinds of terms.
    fn survey(&mut self, theory: &Theory) {
        let terms: Vec<Term> = self.all.terms().map(|term| theory.inline(term)).collect();
        let mut computed = Set::default();
        for term in terms {
            self.has_arrays |= term.has_arrays();
            self.nonlinear |= term.is_nonlinear() || multiplies_in_calls(&term, theory);
            term.walk(&mut |part| {
                match (part.node(), part.children()) {
                    (Node::App(Op::Eq, _), [left, right])
                        if left.as_var().is_some() && *right == Term::int(0) =>
                    {
                        self.flags.extend(left.as_var().cloned());
                        return false;
                    }
                    (Node::App(Op::Mod | Op::Rem | Op::Div | Op::Quot, _), [_, divisor]) => {
                        let modulus = divisor.as_int().map(magnitude);
                        self.moduli.extend(modulus.filter(|own| *own > Int::ONE));
                    }
                    (Node::App(Op::Wrap(_), _), _) => self.wraps = true,
                    (Node::Quant(_, vars, _), _) => self.bound.extend(vars.iter().cloned()),
                    (Node::Var(var), _) => _ = computed.insert(var.clone()),
                    _ => self.constants.extend(part.as_int().map(magnitude)),
                }
                true
            });
        }
        self.flags.retain(|flag| !computed.contains(flag));

        let equates_cell = |atom: &Term| {
            let sum = Linear::of_comparison(atom).filter(|_| atom.op() == Some(&Op::Eq));
            sum.is_some_and(|sum| {
                atom.contains(is_cell) && (sum.atoms.len() > 1 || atom.find_all(is_cell).len() > 1)
            })
        };
        let tests = self.all.branches.iter().chain(&self.all.assumed);
        self.equates_cells = (tests.map(|test| theory.inline(test)))
            .any(|test| test.has_arrays() && test.contains(equates_cell));
    }
}

pub(crate) fn mine(procedure: &Procedure, theory: &Theory) -> Mined {
    let mut miner = Miner::default();
    miner.block(&procedure.body, &mut Known::default());

    let mut mined = miner.mined;
    mined.index_uses();
    mined.survey(theory);
    mined
}
