//! The variables that a piece of syntax takes from around it.

use super::{Contract, Expr, FunctionId, Kind, LabelId, LocalId, Measure, Pattern, World};
use ilinva_ir::Set;

/// A variable, with the label at which it is read, if that is not the present.
pub(in crate::whyml) type Mention = (LocalId, Option<LabelId>);

struct Search<'w> {
    world: &'w World,
    mentions: Set<Mention>,
    bound: Set<LocalId>,
    entered: Set<FunctionId>,
}

impl Search<'_> {
    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local, inner) => {
                self.bound.insert(*local);
                self.pattern(inner);
            }
            Pattern::Case(_, parts) => parts.iter().for_each(|part| self.pattern(part)),
            Pattern::Either(left, _) => self.pattern(left),
        }
    }

    fn variant(&mut self, measures: &[Measure]) {
        for measure in measures {
            [&measure.term]
                .into_iter()
                .chain(&measure.order)
                .for_each(|part| self.expr(part));
        }
    }

    fn contract(&mut self, contract: &Contract) {
        self.bound
            .extend(contract.promises.iter().map(|promise| promise.value));
        self.bound
            .extend(contract.aliases.iter().map(|alias| alias.result));

        let promises = contract.promises.iter().map(|promise| &promise.formula);
        let sides = contract.aliases.iter().flat_map(|alias| &alias.sides);
        for clause in contract
            .requires
            .iter()
            .chain(&contract.reads)
            .chain(&contract.writes)
            .chain(promises)
            .chain(sides)
        {
            self.expr(clause);
        }
        self.variant(&contract.variant);
    }

    fn function(&mut self, id: FunctionId) {
        let function = self.world.function(id);
        if function.is_local && self.entered.insert(id) {
            let outer = std::mem::take(&mut self.mentions);
            let outer_bound = std::mem::replace(
                &mut self.bound,
                function.parameters.iter().copied().collect(),
            );
            self.contract(&function.contract);
            function.body.iter().for_each(|body| self.expr(body));
            self.mentions
                .extend(function.occasion.map(|local| (local, None)));

            let inner_bound = std::mem::replace(&mut self.bound, outer_bound);
            let inner = std::mem::replace(&mut self.mentions, outer);
            self.mentions.extend(
                inner
                    .into_iter()
                    .filter(|(local, _)| !inner_bound.contains(local)),
            );
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match &*expr.kind {
            Kind::Local(local) => self.mentions.extend([(*local, None)]),
            Kind::Earlier(label, local) => self.mentions.extend([(*local, Some(*label))]),
            Kind::Call(callee, _) => self.function(callee.function),
            Kind::Define(functions, _) => {
                for id in functions {
                    self.bound.extend(self.world.function(*id).occasion);
                    self.function(*id);
                }
            }
            Kind::Lambda(local, _) | Kind::Epsilon(local, _) => self.bound.extend([*local]),
            Kind::Quantified(_, locals, _) => self.bound.extend(locals),
            Kind::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(&arm.pattern)),
            Kind::Try(_, normal, handlers) => {
                handlers
                    .iter()
                    .map(|(_, arm)| arm)
                    .chain([normal])
                    .for_each(|arm| self.pattern(&arm.pattern));
            }
            Kind::For(counting, _) => self.bound.extend(counting.counters),
            Kind::Check(_, formula) | Kind::Assume(formula) => self.expr(formula),
            Kind::Specified(contract, ..) => self.contract(contract),
            _ => {}
        }

        if let Kind::While(_, repetition) | Kind::For(_, repetition) = &*expr.kind {
            let annotations = &repetition.annotations;
            annotations
                .invariants
                .iter()
                .for_each(|invariant| self.expr(invariant));
            annotations
                .hints
                .iter()
                .for_each(|(_, hint)| self.expr(hint));
            self.variant(&annotations.variant);
        }
        expr.children()
            .into_iter()
            .for_each(|child| self.expr(child));
    }
}

impl World {
    fn search(&self, start: impl FnOnce(&mut Search)) -> Vec<Mention> {
        let mut search = Search {
            world: self,
            mentions: Set::default(),
            bound: Set::default(),
            entered: Set::default(),
        };
        start(&mut search);
        search
            .mentions
            .into_iter()
            .filter(|(local, _)| !search.bound.contains(local))
            .collect()
    }

    /// The free variables of `expr` and of the local functions that it calls.
    pub(in crate::whyml) fn free_in(&self, expr: &Expr) -> Vec<Mention> {
        self.search(|search| search.expr(expr))
    }

    /// Those of a local function. For any other, there are none.
    pub(in crate::whyml) fn free_in_function(&self, id: FunctionId) -> Vec<Mention> {
        self.search(|search| search.function(id))
    }

    /// The variables that a local function takes from the functions around it.
    pub(in crate::whyml) fn captured_by(&self, id: FunctionId) -> Vec<LocalId> {
        let locals: Set<LocalId> = self
            .free_in_function(id)
            .into_iter()
            .map(|(local, _)| local)
            .collect();
        locals
            .into_iter()
            .filter(|local| self.local(*local).initializer.is_none())
            .collect()
    }
}
