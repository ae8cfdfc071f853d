//! The user's own predicates as the vocabulary: each call that the program claims or assumes, with its arguments
//! filled from the loop's terms and its earlier states from those in scope.
//!
//! A call is tested on the samples where it can be evaluated. Where it cannot, only its likeliest forms are offered.

use super::Source;
use super::goals::substituted;
use crate::Method;
use crate::guided::ends::{Ends, at_exit};
use crate::guided::evidence::{Breadth, Evidence, Limit};
use crate::sample::Table;
use crate::shapes::{is_predicate, value_variable, without_wrap};
use ilinva_ir::{Map, Node, Op, Quantifier, Set, Sort, Symbol, Term, Theory, Var};

const GUARDED_CALLS: Breadth = Breadth::Wide;

const MOST_TEMPLATES: Limit = [16, 16, 24, 32, 32];
const FORMS_OF_A_TEMPLATE: Limit = [150, 150, 400, 800, 800];
const TIGHT_FORMS: Limit = [3, 3, 4, 8, 8];
const SLACK_FORMS: Limit = [2, 2, 3, 6, 6];
const DULL_FORMS: Limit = [0, 0, 2, 3, 3];
const UNTESTED_FORMS: Limit = [2, 2, 4, 6, 6];
/// So many times as many of those are tried on the samples, which may refute them.
const SURPLUS: usize = 2;
const EQUIVALENCES: usize = 2;
const GUARDED_FORMS: usize = 4;
const FORMS_TRIED_UNDER_GUARDS: usize = 80;

const MOST_CHANGES: usize = 2;
const MOST_ENDS: usize = 8;
const MOST_FLAGS: usize = 4;
const LARGEST_FLAG: usize = 3;

pub(in crate::guided) struct Predicates;

/// The calls of predicates that the program states, those that it ends with first.
fn templates(evidence: &Evidence) -> Set<Term> {
    let mentions = &evidence.mined.all;
    let stated = mentions.claims.iter().rev().chain(&mentions.assumed);
    (stated.filter(|formula| formula.has_symbols()))
        .flat_map(Term::atoms)
        .flat_map(witnessed)
        .filter(is_predicate)
        .flat_map(|call| with_general_form(call, evidence))
        .map(|call| call.rewrite(&mut |part| without_idle_wrap(part, evidence)))
        .flat_map(|call| with_states_in_scope(&call, evidence))
        .collect()
}

/// The atoms of an existential `atom`, whose witnesses the loop may have at hand. Any other atom is itself.
fn witnessed(atom: Term) -> Set<Term> {
    match atom.node() {
        Node::Quant(Quantifier::Exists, _, body) => body.atoms(),
        _ => Set::from_iter([atom]),
    }
}

/// `call`, and the call that it is short for, as `Sorted(a, n)` may be for `Sorted(a, 0, n)`.
fn with_general_form(call: Term, evidence: &Evidence) -> Vec<Term> {
    let body =
        (call.as_call()).and_then(|(symbol, arguments)| evidence.theory.unfold(symbol, arguments));
    [call]
        .into_iter()
        .chain(body.filter(is_predicate))
        .collect()
}

/// A bound that the code computes is meant without its wrap-around, unless the samples show one.
fn without_idle_wrap(term: Term, evidence: &Evidence) -> Term {
    let inner = without_wrap(&term);
    let is_bound = matches!(term.op(), Some(Op::Wrap(_))) && inner.as_var().is_none();
    match is_bound && evidence.table.allows(&inner.equals(&term)) {
        true => inner.clone(),
        false => term,
    }
}

/// `call` with each earlier state that the loop cannot name replaced by those that it can.
fn with_states_in_scope(call: &Term, evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let mut forms = vec![call.clone()];
    for var in call.vars().iter().filter(|var| !words.vars.contains(*var)) {
        let Some(original) = var.original() else {
            continue;
        };
        let mut copies: Vec<&Var> = (words.vars.iter())
            .filter(|copy| copy.original() == Some(original))
            .collect();
        copies.sort_by_key(|copy| !words.live.contains(*copy));
        copies.truncate(1 + usize::from(!evidence.own.outer.is_empty()));
        if copies.is_empty() {
            copies.push(original);
        }

        let renamed = |form: &Term| -> Vec<Term> {
            (copies.iter().map(|copy| form.with(var, &copy.term()))).collect()
        };
        forms = forms.iter().flat_map(renamed).collect();
    }
    forms
}

/// For each parameter of `symbol`, whether it limits a range. Where there is no definition to tell, any integer may.
fn limiting(symbol: &Symbol, theory: &Theory) -> Vec<bool> {
    let Some(definition) = theory.definitions.get(symbol) else {
        return symbol
            .parameters()
            .iter()
            .map(|sort| *sort == Sort::Int)
            .collect();
    };
    let mut body = theory.inline(&definition.body);
    body = body.rewrite(&mut |part| {
        let unfolded = part
            .as_call()
            .and_then(|(own, arguments)| theory.unfold(own, arguments));
        unfolded.map_or(part, |inner| theory.inline(&inner))
    });

    let mut limits = Set::default();
    for test in body.find_all(|part| part.op() == Some(&Op::Le) && !part.has_arrays()) {
        test.add_vars(&mut limits);
    }
    let is_limiting = |var: &Var| *var.sort() == Sort::Int && limits.contains(var);
    definition.parameters.iter().map(is_limiting).collect()
}

/// Arguments for a call.
#[derive(Clone, Default)]
struct Filling {
    arguments: Vec<Term>,
    changes: usize,
    /// The sum of the positions of its arguments among their alternatives.
    oddness: usize,
}

struct Filler<'a> {
    evidence: &'a Evidence<'a>,
    /// The ends of ranges that move with this loop or one around it.
    moving: Set<Term>,
    fixed: Set<Term>,
    /// See [`at_exit`].
    exits: Vec<(Var, Term)>,
    flags: Vec<Term>,
    decoys: Table,
}

impl<'a> Filler<'a> {
    fn new(evidence: &'a Evidence<'a>) -> Self {
        let Ends { lows, highs } = Ends::of(evidence);
        let moves = |end: &Term| !end.vars().is_disjoint(&evidence.words.moving);
        let (mut moving, fixed): (Set<Term>, Set<Term>) =
            highs.into_iter().chain(lows).partition(moves);
        moving.truncate(MOST_ENDS);

        Filler {
            evidence,
            moving,
            fixed,
            exits: at_exit(evidence),
            flags: flags(evidence),
            decoys: evidence.table.decoys(),
        }
    }

    /// What may stand for one argument, the likeliest first.
    fn alternatives(&self, argument: &Term, is_limit: bool) -> Set<Term> {
        let evidence = self.evidence;
        let is_covered = evidence.words.covers(argument);
        let mut all = Set::from_iter(is_covered.then(|| argument.clone()));
        let is_address = |var: &Var| evidence.is_address(var);
        let is_bound =
            is_limit && !argument.has_arrays() && !argument.vars().iter().any(is_address);

        for (var, value) in self
            .exits
            .iter()
            .filter(|(var, _)| is_limit && argument.mentions(var))
        {
            all.insert(argument.with(var, value));
        }
        if is_bound {
            all.extend(self.moving.iter().cloned());
        }
        if !is_covered && (!is_bound || argument.as_var().is_none()) {
            all.extend(
                substituted(argument, evidence)
                    .into_iter()
                    .take(2 * MOST_ENDS),
            );
        }
        // A pointer or a value that is in scope stays, unless the loop has a copy of it that moves on.
        all.extend(evidence.moving_copies(argument).map(Var::term));
        if is_bound && (!is_covered || evidence.words.varies(argument)) {
            all.extend(self.fixed.iter().cloned());
        }
        all.retain(|term| evidence.words.covers(term));
        all
    }

    /// `call` with up to two of its arguments changed beside those that must be, the least changed first.
    fn forms(&self, call: &Term) -> Vec<Term> {
        let most = self.evidence.limit(FORMS_OF_A_TEMPLATE);
        let mut fillings = vec![Filling::default()];
        let limits = call
            .as_call()
            .map(|(symbol, _)| limiting(symbol, self.evidence.theory));
        for (argument, is_limit) in call.children().iter().zip(limits.unwrap_or_default()) {
            let alternatives = self.alternatives(argument, is_limit);
            let is_kept = alternatives.first() == Some(argument);
            let mut next = Vec::new();
            for filling in &fillings {
                for (position, alternative) in alternatives.iter().enumerate() {
                    let mut extended = filling.clone();
                    extended.arguments.push(alternative.clone());
                    extended.changes += usize::from(is_kept && position > 0);
                    extended.oddness += position;
                    next.extend(Some(extended).filter(|own| own.changes <= MOST_CHANGES));
                }
            }
            next.sort_by_key(|filling| (filling.changes, filling.oddness));
            next.truncate(most);
            fillings = next;
        }

        let call_with = |filling: Filling| call.with_children(filling.arguments);
        let forms = fillings.into_iter().map(call_with);
        forms
            .filter(|form| self.evidence.words.varies(form))
            .collect()
    }

    /// The best of the `forms` that the samples allow.
    fn holding(&self, forms: &[Term]) -> Vec<Term> {
        let evidence = self.evidence;
        let mut tight = Vec::new();
        let mut slack = Vec::new();
        let mut dull = Vec::new();
        for fact in forms.iter().filter(|form| evidence.holds(form)) {
            let kind = match evidence.is_exercised(fact) {
                false => continue,
                // It does not tell the sampled states from others, which may be only because they are few.
                true if self.decoys.allows(fact) => &mut dull,
                true if evidence.is_tight(fact) => &mut tight,
                true => &mut slack,
            };
            kind.push(fact.clone());
            if tight.len() == evidence.limit(TIGHT_FORMS) {
                break;
            }
        }
        slack.truncate(evidence.limit(SLACK_FORMS));
        dull.truncate(evidence.limit(DULL_FORMS));
        [tight, slack, dull].concat()
    }

    /// The best of the `forms` that fail somewhere, each under a flag with which it holds.
    fn guarded(&self, forms: &[Term]) -> Vec<Term> {
        let evidence = self.evidence;
        let mut failing = forms.to_vec();
        failing.truncate(FORMS_TRIED_UNDER_GUARDS);
        failing.retain(|form| !evidence.holds(form) && evidence.table.witnesses(form));

        let mut found = Vec::new();
        for flag in self.flags.iter().flat_map(|own| [own.clone(), own.not()]) {
            let is_exercised = |form: &&Term| evidence.table.witnesses(&flag.and(form));
            let under_flag = (failing.iter().filter(is_exercised))
                .map(|form| flag.implies(form))
                .collect::<Vec<_>>();
            found.extend(self.holding(&under_flag).into_iter().take(GUARDED_FORMS));
        }
        found
    }

    /// That a recursive predicate says of the work that is left what it says of the whole.
    fn equivalences(&self, template: &Term, forms: &[Term]) -> Vec<Term> {
        let Evidence { words, theory, .. } = *self.evidence;
        let is_open = theory.inline(template).as_call().is_some()
            && words.covers(template)
            && !words.varies(template);

        if !is_open {
            return Vec::new();
        }

        let moved = Some(self.evidence.moved_on(template)).filter(|moved| moved != template);
        (moved.iter().chain(forms.iter().take(MOST_ENDS)))
            .map(|form| form.equals(template))
            .filter(|equivalence| self.evidence.holds(equivalence))
            .take(EQUIVALENCES)
            .collect()
    }

    fn candidates(&self, template: &Term) -> Vec<Term> {
        let evidence = self.evidence;
        let mut forms = self.forms(template);
        let is_testable = |form: &Term| evidence.table.witnesses(form);
        let is_about_values =
            (evidence.theory.inline(template)).contains(|own| value_variable(own).is_some());
        if is_about_values
            || !forms.iter().take(MOST_ENDS).any(is_testable) && !self.is_ever_denied(template)
        {
            forms.truncate(SURPLUS * evidence.limit(UNTESTED_FORMS));
            let allowed = forms.into_iter().filter(|form| evidence.holds(form));
            return allowed.take(evidence.limit(UNTESTED_FORMS)).collect();
        }

        let mut found = self.holding(&forms);
        found.extend(self.equivalences(template, &forms));
        if evidence.offers(GUARDED_CALLS) {
            found.extend(self.guarded(&forms));
        }
        if self.is_ever_denied(template) {
            forms = forms.iter().map(Term::not).collect();
            found.extend(self.holding(&forms));
            if evidence.offers(GUARDED_CALLS) {
                found.extend(self.guarded(&forms));
            }
        }
        found
    }

    /// Whether the program anywhere says that the predicate of `call` fails, or makes something depend on it.
    fn is_ever_denied(&self, call: &Term) -> bool {
        let mentions = &self.evidence.mined.all;
        let denies = |part: &Term| match part.op() {
            Some(Op::Not | Op::Eq | Op::Ite) => {
                part.children().iter().any(|own| own.op() == call.op())
            }
            _ => false,
        };
        let mut stated = mentions.claims.iter().chain(&mentions.assumed);
        stated.any(|formula| formula.has_symbols() && formula.contains(denies))
    }
}

/// Small tests that tell whether the loop has found what it looks for: a flag, or that a variable which is no counter
/// still has its first value.
pub(super) fn flags(evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let is_flag = |atom: &&Term| {
        atom.size() <= LARGEST_FLAG && atom.op() != Some(&Op::Le) && words.varies(atom)
    };
    let is_tested_counter = |var: &Var| {
        let test = evidence.own.inside.conditions.first();
        evidence.step(var).is_some() && test.is_some_and(|test| test.mentions(var))
    };
    let is_unset = |var: &Var| Some(evidence.initial(var)?.equals(&var.term()));
    let unset = (words.changing.iter())
        .filter(|var| !is_tested_counter(var) && words.live.contains(*var))
        .filter_map(is_unset);

    // One flag is enough for each way to part the states.
    let mut flags = Map::default();
    let tests = words.atoms.iter().filter(is_flag).cloned();
    for flag in unset.chain(tests.filter(|test| !test.vars().iter().any(is_tested_counter))) {
        let failures = evidence.table.failures(&flag);
        let is_new = !flags.contains_key(&evidence.table.failures(&flag.not()));
        if is_new && (1..evidence.table.len()).contains(&failures.count()) {
            flags.entry(failures).or_insert(flag);
        }
    }
    flags.into_values().take(MOST_FLAGS).collect()
}

impl Source for Predicates {
    fn method(&self) -> Method {
        Method::Predicates
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let templates = templates(evidence);
        if templates.is_empty() {
            return Vec::new();
        }
        let filler = Filler::new(evidence);
        let templates = templates.iter().take(evidence.limit(MOST_TEMPLATES));
        templates.flat_map(|call| filler.candidates(call)).collect()
    }

    fn guess(&self, evidence: &Evidence) -> Vec<Term> {
        self.propose(evidence)
    }
}
