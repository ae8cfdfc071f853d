//! The terms and atoms that facts about one loop are built from.

use crate::mining::Mined;
use ilinva_ir::{Int, LoopId, LoopInfo, Node, Op, Role, Set, Sort, Term, Var};

const MAX_FEATURES: usize = 14;
const MAX_ATOMS: usize = 60;
const MANY_LOOPS: usize = 16;

pub(crate) struct Vocabulary {
    /// The variables that facts may mention. Samples record these.
    pub(crate) vars: Set<Var>,
    /// Those that this loop changes.
    pub(crate) changing: Set<Var>,
    /// Those that this loop or one around it changes.
    pub(crate) moving: Set<Var>,
    /// Numeric terms that matter later, those that the loop leaves alone first.
    pub(crate) features: Vec<Term>,
    /// Numeric variables that do not matter later, but may link others.
    pub(crate) witnesses: Vec<Term>,
    /// The program's own atomic formulas.
    pub(crate) atoms: Vec<Term>,
    /// The magnitudes of the constants in the code that concerns these variables.
    pub(crate) constants: Vec<Int>,
    pub(crate) hints: Vec<Term>,
    /// Those of `vars` that are read later.
    pub(crate) live: Set<Var>,
}

pub(crate) fn is_about_addresses(atom: &Term, info: &LoopInfo) -> bool {
    let is_address = |term: &Term| {
        term.array_root()
            .is_some_and(|it| info.addresses.contains(it) || info.holders.contains(it))
    };
    ilinva_ir::Linear::of_comparison(atom).is_some_and(|sum| sum.atoms.keys().any(is_address))
}

/// Whether `formula` computes with a reference, or orders it.
pub(crate) fn counts_with_references(formula: &Term, info: &LoopInfo) -> bool {
    let is_reference = |term: &Term| {
        term.as_var()
            .is_some_and(|var| info.references.contains(var))
    };
    let is_arithmetic = |term: &Term| {
        !matches!(
            term.op(),
            Some(Op::Eq | Op::Ite | Op::Select | Op::Store | Op::Call(_))
        )
    };
    !info.references.is_empty()
        && formula.contains(|term| is_arithmetic(term) && term.children().iter().any(is_reference))
}

impl Vocabulary {
    pub(crate) fn new(
        id: LoopId,
        info: &LoopInfo,
        mined: &Mined,
        live: &Set<Var>,
        hints: Vec<Term>,
    ) -> Vocabulary {
        let own = &mined.loops[&id];
        let mut near = own.written.clone();
        own.inside
            .terms()
            .chain(&hints)
            .chain(own.initial.values())
            .for_each(|it| it.add_vars(&mut near));
        let mut vars: Set<Var> = info
            .scope
            .iter()
            .filter(|it| {
                live.contains(*it)
                    || !own.written.contains(*it)
                    || hints
                        .iter()
                        .chain(info.wishes.iter().flatten())
                        .any(|hint| hint.mentions(it))
            })
            .cloned()
            .collect();
        // In a long procedure, only what shares a statement with this loop's variables is likely to matter.
        let is_long = vars.len() > 2 * MAX_FEATURES;
        let sharing = || {
            own.written
                .iter()
                .filter_map(|it| mined.uses.get(it))
                .flatten()
        };
        if is_long {
            let mut related = near.clone();
            sharing()
                .take(4 * MAX_FEATURES)
                .for_each(|it| it.add_vars(&mut related));
            vars.retain(|it| {
                related.contains(it)
                    || info.snapshots.contains(it)
                        && own
                            .written
                            .iter()
                            .any(|var| var.base_name() == it.base_name())
            });
        }
        let changing: Set<Var> = own
            .written
            .iter()
            .filter(|it| vars.contains(*it))
            .cloned()
            .collect();
        let moving: Set<Var> = own
            .outer
            .iter()
            .chain([&id])
            .flat_map(|it| &mined.loops[it].written)
            .filter(|it| vars.contains(*it))
            .cloned()
            .collect();
        let in_scope = |term: &Term| {
            !term.contains(|it| {
                it.as_var().is_some_and(|var| !vars.contains(var))
                    || matches!(it.node(), Node::Quant(..))
            })
        };
        let mentions: Vec<&Term> = own
            .inside
            .terms()
            .chain(sharing().filter(|_| is_long && mined.loops.len() > MANY_LOOPS))
            .chain(
                mined
                    .all
                    .terms()
                    .take_while(|_| !is_long || mined.loops.len() <= MANY_LOOPS),
            )
            .filter(|term| term.contains(|it| it.as_var().is_some_and(|it| vars.contains(it))))
            .take(400)
            .collect();

        let pointers_move = info
            .addresses
            .iter()
            .chain(&info.holders)
            .any(|it| moving.contains(it));
        let numeric = vars
            .iter()
            .filter(|it| it.sort().is_numeric() && (pointers_move || !info.addresses.contains(it)));
        let (mut ranked, mut witnesses): (Vec<&Var>, Vec<&Var>) =
            numeric.partition(|it| live.contains(*it));
        ranked.sort_by_key(|it| (!changing.contains(*it), !near.contains(*it)));
        witnesses.sort_by_key(|it| (!near.contains(*it), info.snapshots.contains(it)));
        let is_compound = |it: &Term| match it.op() {
            Some(Op::Select) => it.sort().is_numeric(),
            Some(Op::Call(symbol)) => {
                it.sort().is_numeric()
                    && *symbol.role() != Role::Constructor
                    && !it.children().is_empty()
            }
            _ => false,
        };
        let compound = mentions
            .iter()
            .flat_map(|it| it.find_all(is_compound))
            .filter(|it| in_scope(it));
        // A cell that a counter points at is the next one to be worked on; nothing is known of it yet.
        let is_next = |it: &Term| {
            it.op() == Some(&Op::Select)
                && changing
                    .iter()
                    .any(|var| own.step(var).is_some() && it.children()[1].mentions(var))
        };
        let (next, settled): (Vec<Term>, Vec<Term>) =
            compound.collect::<Set<_>>().into_iter().partition(is_next);
        let hinted = hints.iter().filter(|it| it.sort().is_numeric()).cloned();
        let all = ranked
            .into_iter()
            .map(Var::term)
            .take(MAX_FEATURES)
            .chain(hinted)
            .chain(settled.into_iter().take(6))
            .chain(next.into_iter().take(3));
        let mut features: Vec<Term> = all.collect::<Set<_>>().into_iter().collect();
        features.sort_by_key(|it| {
            (
                it.vars().iter().any(|var| changing.contains(var)),
                it.as_var().is_none_or(|var| {
                    own.step(var)
                        .is_none_or(|step| ilinva_ir::magnitude(&step) != Int::ONE)
                }),
            )
        });

        let assigned = mined.all.updates.iter().filter(|it| {
            in_scope(&it.0)
                && it.0.as_var().is_none_or(|var| live.contains(var))
                && it.0.sort().element().is_none()
                && !it.1.contains(|part| *part == it.0)
        });
        let tests = hints
            .iter()
            .chain(mentions.iter().copied())
            .flat_map(Term::atoms);
        let flags = vars
            .iter()
            .filter(|it| *it.sort() == Sort::Bool && live.contains(*it))
            .map(Var::term);
        let atoms: Set<Term> = tests
            .chain(flags)
            .chain(assigned.map(|it| it.0.equals(&it.1)))
            .filter(|it| {
                it.as_const().is_none()
                    && it.size() < 60
                    && in_scope(it)
                    && (pointers_move || !is_about_addresses(it, info))
            })
            .collect();
        let numbers = mentions
            .iter()
            .flat_map(|it| it.find_all(|it| it.as_int().is_some()))
            .chain(
                mined
                    .all
                    .updates
                    .iter()
                    .filter(|it| in_scope(&it.0))
                    .map(|it| it.1.clone()),
            );
        let constants: Set<Int> = numbers
            .filter_map(|it| it.as_int().map(ilinva_ir::magnitude))
            .chain([Int::ZERO])
            .collect();
        let (witnesses, atoms) = (
            witnesses.into_iter().take(5).map(Var::term).collect(),
            atoms.into_iter().take(MAX_ATOMS).collect(),
        );
        let live = vars
            .iter()
            .filter(|it| live.contains(*it))
            .cloned()
            .collect();
        Vocabulary {
            live,
            vars,
            changing,
            moving,
            features,
            witnesses,
            atoms,
            constants: constants.into_iter().collect(),
            hints,
        }
    }

    pub(crate) fn covers(&self, term: &Term) -> bool {
        term.vars().iter().all(|it| self.vars.contains(it))
    }

    /// Whether `term` can change in this loop. What cannot is known there already, or belongs to an earlier loop.
    pub(crate) fn varies(&self, term: &Term) -> bool {
        term.contains(|it| it.as_var().is_some_and(|var| self.changing.contains(var)))
    }

    /// Whether `bound` is one that the program could account for.
    pub(crate) fn is_plausible(&self, bound: i128) -> bool {
        let size = Int::from(bound.unsigned_abs());
        bound.unsigned_abs() <= 2
            || self
                .constants
                .iter()
                .any(|it| ilinva_ir::magnitude(&(it - &size)) <= Int::ONE)
    }

    /// The least plausible bound above `seen`.
    pub(crate) fn next_threshold(&self, seen: i128) -> Option<i128> {
        let known = self
            .constants
            .iter()
            .filter_map(|it| i128::try_from(it).ok());
        known.flat_map(|it| [it, -it]).filter(|it| *it > seen).min()
    }
}
