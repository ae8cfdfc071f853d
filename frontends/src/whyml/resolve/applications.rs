//! Applications of names: to all their arguments, to fewer and to more.

use super::expressions::defining;
use super::scope::usable;
use super::{Resolver, partial};
use crate::frontend::{Result, error};
use crate::whyml::tree::{
    Callee, Category, Entry, Expr, FunctionId, Kind, LocalId, Nature, Pattern, Site, Ty,
    TypeArguments, TypeId, as_chosen,
};
use ilinva_ir::Span;

/// One use of a function, a constructor or a field.
pub(super) struct Signature {
    pub(super) parameters: Vec<Ty>,
    pub(super) result: Ty,
    types: TypeArguments,
}

impl Resolver<'_, '_> {
    pub(super) fn signature_of(&mut self, entry: &Entry, span: Span) -> Result<Signature> {
        let plain = |parameters, result| Signature {
            parameters,
            result,
            types: TypeArguments::default(),
        };
        let world = &mut *self.world;
        Ok(match *entry {
            Entry::Variable(local) => plain(Vec::new(), self.read_variable(local, span).ty),
            Entry::Function(id) => {
                let types = world.types.instance(&world.functions[id.0].variables);
                let instance = |ty: &Ty| world.types.resolved(ty).substitute(&types);
                let function = world.function(id);
                let parameters = function
                    .parameters
                    .iter()
                    .map(|parameter| instance(&world.local(*parameter).ty));
                Signature {
                    parameters: parameters.collect(),
                    result: instance(&function.result),
                    types,
                }
            }
            Entry::Constructor(id, case) => {
                let whole = world.types.any_of(id);
                plain(
                    world
                        .types
                        .fields(&whole, case)
                        .into_iter()
                        .map(|field| field.ty)
                        .collect(),
                    whole,
                )
            }
            Entry::Field(id, position) => {
                let whole = world.types.any_of(id);
                let field = world.types.fields(&whole, 0).swap_remove(position);
                plain(vec![whole], field.ty)
            }
            _ => return error(span, "this is not a value"),
        })
    }

    /// Whether code can call it without borrowing it from the logic.
    pub(super) fn is_for_code(&self, entry: &Entry) -> bool {
        !matches!(entry, Entry::Function(id) if self.world.function(*id).nature == Nature::Logic)
    }

    /// Whether `entry` can take `argument` first, as far as their types are known.
    fn may_take(&self, entry: &Entry, argument: &Expr) -> bool {
        let id = match entry {
            Entry::Function(id) => id,
            Entry::Field(owner, _) => {
                return self
                    .world
                    .types
                    .head(&argument.ty)
                    .is_none_or(|found| found == *owner);
            }
            _ => return true,
        };
        let Some(first) = self.world.function(*id).parameters.first() else {
            return true;
        };
        let expected = &self.world.local(*first).ty;
        match (
            self.world.types.head(&argument.ty),
            self.world.types.head(expected),
        ) {
            (Some(found), Some(wanted)) => {
                found == wanted
                    || wanted == TypeId::REF
                    || self.coercions(&argument.ty, expected).is_some()
            }
            _ => true,
        }
    }

    /// Code and logic have names of their own. Code falls back on the logic's, as ghost code may.
    fn meaning(
        &self,
        name: &str,
        entries: &[Entry],
        arguments: &[Expr],
        span: Span,
    ) -> Result<Entry> {
        let mut candidates: Vec<&Entry> = entries.iter().collect();
        if let Some(variable @ Entry::Variable(_)) =
            entries.iter().find(|entry| self.is_for_code(entry))
        {
            return Ok(variable.clone());
        }
        if self.is_logic() {
            candidates.retain(|entry| self.world.in_logic([*entry]).is_some());
            if candidates.is_empty() && !entries.is_empty() {
                return error(
                    span,
                    format!("`{name}` is a program function, and cannot stand in a formula"),
                );
            }
        } else {
            candidates.sort_by_key(|entry| !self.is_for_code(entry));
        }

        // Of the meanings of an operator or of a name in code, the latest that takes its first operand.
        let operand = arguments
            .first()
            .filter(|_| name.ends_with(')') || !self.is_logic());
        let fitting = candidates
            .iter()
            .find(|entry| operand.is_none_or(|operand| self.may_take(entry, operand)));
        usable(
            fitting.or(candidates.first()).copied(),
            Category::Value,
            name,
            span,
        )
    }

    pub(super) fn apply_name(
        &mut self,
        name: &str,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let entries = self.entries(Category::Value, name);
        self.apply_one_of(name, &entries, arguments, span)
    }

    /// Applies a name that stands as an operator or after a dot. There, a formula does not see local names.
    pub(super) fn apply_operator(
        &mut self,
        name: &str,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let mut entries = self.global_entries(Category::Value, name);
        if !self.is_logic() || entries.is_empty() {
            entries = self.entries(Category::Value, name);
        }
        self.apply_one_of(name, &entries, arguments, span)
    }

    fn apply_one_of(
        &mut self,
        name: &str,
        entries: &[Entry],
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let site = Site::new(name, &arguments, span);
        let is_cloned = !self.reading.instantiations.is_empty();
        let chosen = as_chosen(self.world, &site, entries).filter(|_| is_cloned);
        let entries = chosen.as_deref().unwrap_or(entries);
        if let Some(call) = self.overloaded(name, entries, &arguments, span)? {
            return Ok(call);
        }

        let entry = self.meaning(name, entries, &arguments, span)?;
        if let (Entry::Function(id), false, [_, _, ..]) = (&entry, is_cloned, entries) {
            self.world.choices.record(site, Some(*id));
        }
        self.apply_entry(&entry, arguments, span)
    }

    /// A variable that is declared with `ref` is passed as the reference where one is wanted.
    fn passed(&mut self, argument: Expr, parameter: &Ty, wants_reference: bool) -> Result<Expr> {
        let is_reference = |ty: &Ty| self.world.types.head(ty) == Some(TypeId::REF);
        let whole = match &*argument.kind {
            Kind::Field(owner, 0)
                if wants_reference || is_reference(parameter) && !is_reference(&argument.ty) =>
            {
                match *owner.kind {
                    Kind::Local(local) | Kind::Earlier(_, local)
                        if self.world.local(local).is_by_reference =>
                    {
                        Some(owner.clone())
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        self.fitted(whole.unwrap_or(argument), parameter)
    }

    pub(super) fn apply_entry(
        &mut self,
        entry: &Entry,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let Signature {
            parameters,
            result,
            types,
        } = self.signature_of(entry, span)?;
        let extra = arguments.split_off(parameters.len().min(arguments.len()));
        let by_reference: Vec<bool> = match entry {
            Entry::Function(id) => {
                let declared = self.world.function(*id).parameters.iter();
                declared
                    .map(|parameter| self.world.local(*parameter).is_by_reference)
                    .collect()
            }
            _ => vec![false; parameters.len()],
        };

        // An argument can be coerced to a type variable only once the others have shown what that is.
        let mut order: Vec<usize> = (0..arguments.len()).collect();
        order.sort_by_key(|position| self.world.types.head(&parameters[*position]).is_none());
        for position in order {
            arguments[position] = self.passed(
                arguments[position].clone(),
                &parameters[position],
                by_reference[position],
            )?;
        }

        let mut given = Vec::new();
        let mut missing = Vec::new();
        if arguments.len() < parameters.len() {
            for argument in arguments
                .iter_mut()
                .filter(|argument| !matches!(*argument.kind, Kind::Constant(_)))
            {
                let local = self.world.add_local("_", argument.ty.clone());
                given.push((
                    local,
                    std::mem::replace(argument, self.world.variable(local, span)),
                ));
            }
            for position in arguments.len()..parameters.len() {
                let local = self.world.add_local("_", parameters[position].clone());
                self.world.locals[local.0].is_by_reference = by_reference[position];
                arguments.push(self.world.variable(local, span));
                missing.push(local);
            }
        }

        let mut expr = match *entry {
            Entry::Variable(local) => self.read_variable(local, span),
            Entry::Function(function) => {
                self.note_call(function);
                Expr::new(
                    span,
                    result,
                    Kind::Call(Callee { function, types }, arguments),
                )
            }
            Entry::Constructor(_, case) => Expr::new(span, result, Kind::Build(case, arguments)),
            Entry::Field(_, position) => {
                Expr::new(span, result, Kind::Field(arguments.remove(0), position))
            }
            _ => return error(span, "this is not a value"),
        };
        expr = self.abstracted(&missing, expr);
        for (local, value) in given {
            expr = expr.given(Pattern::variable(local), value);
        }
        self.apply_value(expr, extra)
    }

    pub(super) fn note_call(&mut self, function: FunctionId) {
        if !self.is_logic() && !self.open.contains(&function) {
            self.world.called.insert(function);
        }
    }

    /// `fun parameters -> body`.
    pub(super) fn abstracted(&self, parameters: &[LocalId], body: Expr) -> Expr {
        parameters.iter().rev().fold(body, |body, parameter| {
            let ty = Ty::arrow(self.world.local(*parameter).ty.clone(), body.ty.clone());
            Expr::new(body.span, ty, Kind::Lambda(*parameter, body))
        })
    }

    /// Applies code whose value is a function. The arguments are evaluated first.
    fn apply_code(&mut self, function: &Expr, arguments: Vec<Expr>) -> Result<Expr> {
        let span = function.span;
        let mut given = Vec::new();
        let call = partial::continued(function, |partial| {
            let id = self.rest_of("fun", partial, span);
            let declared = self.world.function(id).parameters.clone();
            let mut names = Vec::new();
            for (position, mut argument) in arguments.into_iter().enumerate() {
                if let Some(parameter) = declared
                    .get(position)
                    .map(|parameter| self.world.local(*parameter))
                {
                    argument =
                        self.passed(argument, &parameter.ty.clone(), parameter.is_by_reference)?;
                }
                let local = self.world.add_local("_", argument.ty.clone());
                names.push(self.world.variable(local, span));
                given.push((local, argument));
            }
            Ok(defining(
                vec![id],
                self.apply_entry(&Entry::Function(id), names, span)?,
            ))
        })?;
        Ok(given.into_iter().fold(call, |call, (local, value)| {
            call.given(Pattern::variable(local), value)
        }))
    }

    pub(super) fn apply_value(&mut self, mut function: Expr, arguments: Vec<Expr>) -> Result<Expr> {
        if !self.is_logic() && !arguments.is_empty() && partial::is_function(&function) {
            return self.apply_code(&function, arguments);
        }

        for argument in arguments {
            let [key, value] = [self.unknown(), self.unknown()];
            function = self.fitted(function, &Ty::arrow(key.clone(), value.clone()))?;
            let argument = self.fitted(argument, &key)?;
            function = Expr::new(function.span, value, Kind::Apply(function, argument));
        }
        Ok(function)
    }
}
