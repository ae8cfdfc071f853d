//! Reads a procedure for the formulas, terms and constants that its invariants are likely to be made of.

use ilinva_ir::{
    Int, Linear, LoopId, LoopInfo, Map, Node, Op, Procedure, Set, Sort, Stmt, Term, Theory, Var,
    magnitude, writes,
};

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
        self.conditions
            .iter()
            .chain(self.updates.iter().flat_map(|it| [&it.0, &it.1]))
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
    pub(crate) nonlinear: bool,
}

type Known = Map<Var, Term>;

const LARGEST_MINED: usize = 600;

/// The values of so many variables are remembered, so that a long procedure takes linear time.
const MOST_KNOWN: usize = 256;

struct Miner {
    mined: Mined,
    open: Vec<LoopId>,
    guards: Vec<Term>,
}

fn forget(known: &mut Known, written: &Set<Var>) {
    known.retain(|var, value| {
        !written.contains(var)
            && (value.as_const().is_some()
                || !value.contains(|it| it.as_var().is_some_and(|it| written.contains(it))))
    });
}

/// The cell that a chain of stores writes, and its new value.
fn written_cell(target: Term, value: &Term) -> (Term, Term) {
    match value.args_of(&Op::Store) {
        Some([array, index, cell]) if *array == target => written_cell(target.select(index), cell),
        _ => (target, value.clone()),
    }
}

impl Miner {
    fn note(&mut self, add: impl Fn(&mut Mentions)) {
        add(&mut self.mined.all);
        self.open
            .iter()
            .for_each(|id| add(&mut self.mined.loops[id].inside));
    }

    /// `term` as written, and with the values of `known` that are not constants put in.
    fn forms(term: &Term, known: &Known) -> Vec<Term> {
        let used: Known = term
            .vars()
            .into_iter()
            .filter_map(|it| {
                Some((
                    it.clone(),
                    known.get(&it).filter(|it| it.as_const().is_none())?.clone(),
                ))
            })
            .collect();
        [term.clone(), term.substitute(&used)]
            .into_iter()
            .filter(|it| it.size() < LARGEST_MINED && it.as_const().is_none())
            .collect()
    }

    fn block(&mut self, block: &[Stmt], known: &mut Known) {
        let depth = self.guards.len();
        for stmt in block {
            if !matches!(stmt, Stmt::Assign(..) | Stmt::Defined(_)) {
                let forms: Vec<Term> = stmt
                    .terms()
                    .into_iter()
                    .flat_map(|it| Miner::forms(it, known))
                    .collect();
                self.note(|it| it.conditions.extend(forms.iter().cloned()));
            }
            match stmt {
                Stmt::Assign(var, value) => {
                    let (target, cell) = written_cell(var.term(), value);
                    let resolved = value.substitute(known);
                    let targets = [
                        target.clone(),
                        Miner::forms(&target, known)
                            .pop()
                            .filter(|_| target.size() > 1)
                            .unwrap_or(target),
                    ];
                    let cells = [
                        cell.clone(),
                        Miner::forms(&cell, known).pop().unwrap_or(cell),
                    ];
                    let tests = value
                        .find_all(|it| it.op() == Some(&Op::Ite))
                        .into_iter()
                        .flat_map(|it| Miner::forms(&it.children()[0], known))
                        .collect::<Vec<_>>();
                    self.note(|it| {
                        it.updates
                            .extend(targets.iter().cloned().zip(cells.iter().cloned()));
                        it.branches.extend(tests.iter().cloned());
                        it.conditions.extend(tests.iter().cloned());
                    });
                    forget(known, &[var.clone()].into_iter().collect());
                    if !resolved.mentions(var)
                        && resolved.size() < 40
                        && var.sort().element().is_none()
                        && var.original().is_none()
                    {
                        known.insert(var.clone(), resolved);
                        known.drain(..known.len().saturating_sub(MOST_KNOWN));
                    }
                }
                Stmt::Havoc(var, ..) => forget(known, &[var.clone()].into_iter().collect()),
                Stmt::Assume(formula) => self.note(|it| _ = it.assumed.insert(formula.clone())),
                Stmt::Assert(claim) => {
                    let guarded = Term::all(self.guards.iter().cloned()).implies(&claim.formula);
                    let forms = [
                        Miner::forms(&claim.formula, known),
                        Miner::forms(&guarded, known),
                    ]
                    .concat();
                    self.note(|it| it.claims.extend(forms.iter().cloned()));
                }
                Stmt::If(test, then, otherwise) => {
                    let forms = Miner::forms(test, known);
                    self.note(|it| it.branches.extend(forms.iter().cloned()));
                    for (test, branch) in [(test.clone(), then), (test.not(), otherwise)] {
                        self.guards.push(test);
                        self.block(branch, &mut known.clone());
                        self.guards.pop();
                    }
                    forget(known, &writes(std::slice::from_ref(stmt)));
                }
                Stmt::While(it) => {
                    let written = writes(&it.body);
                    let initial = written
                        .iter()
                        .filter_map(|var| Some((var.clone(), known.get(var)?.clone())))
                        .collect();
                    forget(known, &written);
                    self.mined.loops.insert(
                        it.id,
                        LoopFacts {
                            written,
                            initial,
                            outer: self.open.clone(),
                            ..LoopFacts::default()
                        },
                    );
                    self.open.push(it.id);
                    let forms = Miner::forms(&it.condition, known);
                    self.note(|mentions| {
                        mentions.conditions.extend(forms.iter().cloned());
                        mentions
                            .claims
                            .extend(it.invariants.iter().map(|claim| claim.formula.clone()));
                    });
                    let guards = std::mem::take(&mut self.guards);
                    self.block(&it.body, &mut known.clone());
                    self.guards = guards;
                    self.open.pop();
                }
                Stmt::Block(_, body) => {
                    self.block(body, &mut known.clone());
                    forget(known, &writes(body));
                }
                Stmt::Defined(_) | Stmt::Exit(_) => {}
            }
        }
        self.guards.truncate(depth);
    }
}

pub(crate) fn mine(procedure: &Procedure, theory: &Theory) -> Mined {
    let mut miner = Miner {
        mined: Mined::default(),
        open: Vec::new(),
        guards: Vec::new(),
    };
    miner.block(&procedure.body, &mut Known::default());
    let mut mined = miner.mined;
    let groups = mined.all.conditions.iter().map(|it| vec![it.clone()]);
    for group in groups.chain(
        mined
            .all
            .updates
            .iter()
            .map(|it| vec![it.0.clone(), it.1.clone()]),
    ) {
        let vars: Set<Var> = group.iter().flat_map(Term::vars).collect();
        vars.into_iter().for_each(|var| {
            mined
                .uses
                .entry(var)
                .or_default()
                .extend(group.iter().cloned())
        });
    }
    let (mut tested, mut computed) = (Set::default(), Set::default());
    for term in mined.all.terms().map(|it| theory.inline(it)) {
        (mined.has_arrays, mined.nonlinear) = (
            mined.has_arrays || term.has_arrays(),
            mined.nonlinear || term.is_nonlinear(),
        );
        term.walk(&mut |part| {
            match (part.node(), part.children()) {
                (Node::App(Op::Eq, _), [left, right])
                    if left.as_var().is_some() && *right == Term::int(0) =>
                {
                    tested.extend(left.as_var().cloned());
                    return false;
                }
                (Node::App(Op::Mod | Op::Rem | Op::Div | Op::Quot, _), [_, divisor]) => mined
                    .moduli
                    .extend(divisor.as_int().map(magnitude).filter(|it| *it > Int::ONE)),
                (Node::App(Op::Wrap(_), _), _) => mined.wraps = true,
                (Node::Quant(_, vars, _), _) => mined.bound.extend(vars.iter().cloned()),
                (Node::Var(var), _) => drop(computed.insert(var.clone())),
                _ => mined.constants.extend(part.as_int().map(magnitude)),
            }
            true
        });
    }
    mined.flags = tested
        .into_iter()
        .filter(|it: &Var| !computed.contains(it))
        .collect();
    mined
}

impl LoopFacts {
    /// A pointer that the caller gave has no known value, but how far it has moved still has a name.
    pub(crate) fn start_pointers_at_their_snapshots(&mut self, info: &LoopInfo) {
        for pointer in info
            .addresses
            .iter()
            .filter(|it| self.written.contains(*it))
        {
            if let Some(copy) = info
                .snapshots
                .iter()
                .find(|copy| copy.original() == Some(pointer))
            {
                self.initial.entry(pointer.clone()).or_insert(copy.term());
            }
        }
    }

    /// The constant that each turn adds to `var`, if that is all that happens to it.
    pub(crate) fn step(&self, var: &Var) -> Option<Int> {
        let bare = |it: &Term| {
            if let Some(Op::Wrap(_)) = it.op() {
                it.children()[0].clone()
            } else {
                it.clone()
            }
        };
        let mut values = self
            .inside
            .updates
            .iter()
            .filter(|it| it.0.as_var() == Some(var) && *var.sort() == Sort::Int);
        values.find_map(|it| {
            Some(Linear::of(&bare(&it.1).sub(&it.0)))
                .filter(|it| it.atoms.is_empty())
                .map(|it| it.constant)
        })
    }
}
