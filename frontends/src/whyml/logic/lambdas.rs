//! Functions as values.
//!
//! A function of an `int` is an array. Any other has an abstract sort, with a symbol that applies it. `fun x -> body`
//! is a symbol of its own, applied to the variables that the body captures.

use super::{Extent, Logic, Value, applied};
use crate::frontend::Result;
use crate::whyml::tree::Ty;
use ilinva_ir::{Map, Op, Span, Symbol, Term, Var};

/// Two lambdas that capture more variables than this are the same only if they do so in the same order.
const MAX_PERMUTED: usize = 5;

pub(in crate::whyml) struct Lambda {
    pub(in crate::whyml) parameter: Var,
    pub(in crate::whyml) captured: Vec<Var>,
    pub(in crate::whyml) body: Term,
}

#[derive(Default)]
pub(in crate::whyml) struct Lambdas {
    known: Map<Symbol, Lambda>,
    /// For each type of function, the symbol that applies one.
    appliers: Map<Ty, Symbol>,
    /// For a lambda that is a predicate, the symbol that picks a value which meets it.
    choices: Map<Symbol, Symbol>,
}

fn permutations(variables: &[Var]) -> Vec<Vec<Var>> {
    if variables.len() < 2 || variables.len() > MAX_PERMUTED {
        return vec![variables.to_vec()];
    }
    let starting_with = |first: usize| {
        let mut rest = variables.to_vec();
        let first = rest.remove(first);
        permutations(&rest)
            .into_iter()
            .map(move |rest| [vec![first.clone()], rest].concat())
    };
    (0..variables.len()).flat_map(starting_with).collect()
}

impl Lambda {
    fn at(&self, captured: &[Term], argument: &Term) -> Term {
        let variables = self.captured.iter().chain([&self.parameter]).cloned();
        self.body.substitute(
            &variables
                .zip(captured.iter().chain([argument]).cloned())
                .collect(),
        )
    }

    /// The arguments with which this is `other`, if there are any.
    fn arguments_for(&self, other: &Lambda) -> Option<Vec<Term>> {
        if self.body.size() != other.body.size() || self.captured.len() != other.captured.len() {
            return None;
        }
        let fits = |order: &Vec<Var>| {
            order
                .iter()
                .zip(&self.captured)
                .all(|(one, own)| one.sort() == own.sort())
        };
        let orders = permutations(&other.captured).into_iter().filter(fits);
        let mut candidates = orders.map(|order| order.iter().map(Var::term).collect::<Vec<_>>());
        candidates.find(|arguments| self.at(arguments, &other.parameter.term()) == other.body)
    }
}

impl Lambdas {
    /// The lambda that `term` is, with the values that it captures.
    pub(in crate::whyml) fn of<'t>(&self, term: &'t Term) -> Option<(&'t Symbol, &'t [Term])> {
        term.as_call()
            .filter(|(symbol, _)| self.known.contains_key(*symbol))
    }

    pub(in crate::whyml) fn all(&self) -> impl Iterator<Item = (&Symbol, &Lambda)> {
        self.known.iter()
    }

    pub(in crate::whyml) fn appliers(&self) -> impl Iterator<Item = &Symbol> {
        self.appliers.values()
    }
}

impl Logic<'_> {
    /// What the solver knows as the value of `function` at `key`.
    fn lookup(&mut self, function: &Term, key: &Term, ty: &Ty, span: Span) -> Result<Term> {
        if function.sort().element().is_some() {
            return Ok(function.select(key));
        }
        if !self.lambdas.appliers.contains_key(ty) {
            let parameters =
                [function, key].map(|operand| self.new_variable("x", operand.sort().clone()));
            let result = self.sorts.of(&ty.arguments()[1], span)?;
            let applier = self.new_symbol("apply", &parameters, result);
            self.lambdas.appliers.insert(ty.clone(), applier);
        }
        Ok(Term::call(
            &self.lambdas.appliers[ty],
            vec![function.clone(), key.clone()],
        ))
    }

    fn reduce(&mut self, function: &Term, key: &Term, ty: &Ty, span: Span) -> Result<Term> {
        if let Some((symbol, captured)) = self.lambdas.of(function) {
            return Ok(self.lambdas.known[symbol].at(captured, key));
        }
        match function.args_of(&Op::Ite) {
            Some([test, then, otherwise]) => Ok(test.ite(
                &self.reduce(then, key, ty, span)?,
                &self.reduce(otherwise, key, ty, span)?,
            )),
            _ => self.lookup(function, key, ty, span),
        }
    }

    /// The value at `key` of a function of the type `ty`.
    pub(in crate::whyml) fn apply(
        &mut self,
        function: &Term,
        key: &Value,
        ty: &Ty,
        span: Span,
    ) -> Result<Value> {
        let key = self.sorts.pack(key, &ty.arguments()[0], span)?;
        let value = self.reduce(function, &key, ty, span)?;
        self.sorts.unpack(value, &ty.arguments()[1], span)
    }

    /// A lambda of the type `ty` as a symbol with its arguments. Lambdas that differ in names alone share one.
    fn closure(
        &mut self,
        parameter: Var,
        body: Term,
        ty: &Ty,
        span: Span,
    ) -> Result<(Symbol, Vec<Term>)> {
        let captured: Vec<Var> = body
            .vars()
            .into_iter()
            .filter(|var| *var != parameter)
            .collect();
        let sort = self.sorts.of(ty, span)?;
        let lambda = Lambda {
            parameter,
            captured,
            body,
        };
        for (symbol, known) in self
            .lambdas
            .known
            .iter()
            .filter(|(symbol, _)| *symbol.result() == sort)
        {
            if let Some(arguments) = known.arguments_for(&lambda) {
                return Ok((symbol.clone(), arguments));
            }
        }

        // It outlives the variables of the code in which it stands.
        let arguments = lambda.captured.iter().map(Var::term).collect();
        let captured: Vec<Var> = lambda
            .captured
            .iter()
            .map(|var| self.new_variable("x", var.sort().clone()))
            .collect();
        let parameter = self.new_variable("k", lambda.parameter.sort().clone());
        let body = lambda.at(
            &captured.iter().map(Var::term).collect::<Vec<_>>(),
            &parameter.term(),
        );

        let symbol = self.new_symbol("fun", &captured, sort);
        let value = self.lookup(&applied(&symbol, &captured), &parameter.term(), ty, span)?;
        let key = self
            .sorts
            .unpack(parameter.term(), &ty.arguments()[0], span)?;
        let is_key = self.promised(&key, &ty.arguments()[0], Extent::All, span)?;
        let variables = captured.iter().chain([&parameter]).cloned().collect();
        self.add_property(
            &symbol,
            Term::forall(variables, is_key.implies(&value.equals(&body))),
        );
        self.lambdas.known.insert(
            symbol.clone(),
            Lambda {
                parameter,
                captured,
                body,
            },
        );
        Ok((symbol, arguments))
    }

    /// `fun parameter -> body`, of the type `ty`.
    pub(super) fn lambda(
        &mut self,
        parameter: Var,
        body: Term,
        ty: &Ty,
        span: Span,
    ) -> Result<Term> {
        let sort = self.sorts.of(ty, span)?;
        if sort.element().is_some() && !body.mentions(&parameter) {
            return Ok(Term::make(Op::Fill, vec![body]));
        }
        let is_lookup = body.op() == Some(&Op::Select)
            || body
                .as_call()
                .is_some_and(|(symbol, _)| self.lambdas.appliers.get(ty) == Some(symbol));
        if let ([function, key], true) = (body.children(), is_lookup)
            && *function.sort() == sort
            && *key == parameter.term()
            && !function.mentions(&parameter)
        {
            return Ok(function.clone());
        }

        let (symbol, arguments) = self.closure(parameter, body, ty, span)?;
        Ok(Term::call(&symbol, arguments))
    }

    /// A value of `ty` that meets `formula` as its `parameter`, if there is one.
    pub(super) fn epsilon(
        &mut self,
        parameter: Var,
        formula: Term,
        ty: &Ty,
        span: Span,
    ) -> Result<Term> {
        let (predicate, arguments) =
            self.closure(parameter, formula, &Ty::arrow(ty.clone(), Ty::BOOL), span)?;
        if let Some(known) = self.lambdas.choices.get(&predicate) {
            return Ok(Term::call(known, arguments));
        }

        let Lambda {
            parameter,
            captured,
            body,
        } = &self.lambdas.known[&predicate];
        let (parameter, captured, body) = (parameter.clone(), captured.clone(), body.clone());
        let symbol = self.new_symbol("epsilon", &captured, parameter.sort().clone());
        let value = self.sorts.unpack(parameter.term(), ty, span)?;
        let is_valid = self.promised(&value, ty, Extent::All, span)?;

        let exists = Term::exists(vec![parameter.clone()], is_valid.and(&body));
        let property = is_valid
            .and(&exists.implies(&body))
            .with(&parameter, &applied(&symbol, &captured));
        self.add_property(&symbol, Term::forall(captured, property));
        self.lambdas.choices.insert(predicate, symbol.clone());
        Ok(Term::call(&symbol, arguments))
    }
}
