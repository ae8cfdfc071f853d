//! Putting a function into the module, with what it needs as an entry point.

use super::Pass;
use crate::frontend::Result;
use crate::function::{
    self, Author, Case, Content, Opening, Openness, ScopeId, Statement, Type, Usage,
};
use crate::whyml::logic::Value;
use crate::whyml::lower::instances::{Instance, is_simple};
use ilinva_ir::Var;

/// `whole` without its body.
fn summary_of(whole: &function::Function) -> function::Function {
    let mut summary = function::Function {
        body: None,
        opening: Opening::default(),
        ..whole.clone()
    };
    summary
        .contract
        .iter_mut()
        .for_each(|contract| contract.usage = Usage::Summary);

    // Reports have no use for the copies of the arguments.
    let inputs = whole
        .parameters
        .iter()
        .filter(|parameter| !whole.outputs.contains(parameter));
    for parameter in inputs {
        summary.locals[parameter.0].name = "argument#".into();
    }
    summary
}

impl Pass<'_, '_> {
    /// Whether `var` is an immutable part of a variable from outside that the function uses.
    fn reads_constant(&self, var: &Var) -> bool {
        self.instance.signature.free.contains(var) && !self.body.shared.variables.is_cell(var)
    }

    /// The variables that the function's code has used so far.
    fn locals(&self) -> Vec<function::Local> {
        let local = |var: &Var| {
            let name = self.body.shared.variables.name(var);
            function::Local {
                name: name.filter(|name| *name != "_").unwrap_or("unused#").into(),
                span: self.function.span,
                ty: Type::Value(var.sort().clone()),
                is_writable: true,
                is_exclusive: false,
                scope: ScopeId(0),
                referent: None,
            }
        };
        self.body.code.locals().iter().map(local).collect()
    }

    /// Gives the immutable parts of the variables of modules the values that their initialisers leave in them.
    fn open_globals(&mut self) -> Result<(Opening, Openness)> {
        let mut opening = Opening::default();
        let mut openness = Openness::Input;
        for global in self.body.shared.origins.clone() {
            if !global
                .results
                .iter()
                .any(|result| self.reads_constant(result))
            {
                continue;
            }
            let Some(initializer) = global.initializer else {
                openness = Openness::Approximated;
                continue;
            };

            let mut outputs = Vec::new();
            for result in &global.results {
                let is_set = self.reads_constant(result);
                opening
                    .sets
                    .extend(is_set.then(|| self.body.code.local(result)));
                outputs.push(if is_set {
                    result.clone()
                } else {
                    self.body.variable("initial#", result.sort())
                });
            }
            self.body
                .code
                .call(initializer, &[], &outputs, self.function.span);
        }
        opening.code = self.body.code.open();
        Ok((opening, openness))
    }

    /// Puts the function into the module, and beside it its contract alone if calls use that.
    pub(super) fn publish(
        &mut self,
        code: Option<Vec<Statement>>,
        mut case: Case,
        given: Vec<Statement>,
    ) -> Result<()> {
        let function = self.function;
        let is_own = self.body.shared.is_own(self.id, &self.body.types);
        let (mut opening, openness) = if is_own {
            self.open_globals()?
        } else {
            (Opening::default(), Openness::Input)
        };
        opening.code.extend(given.into_iter().filter(|_| is_own));

        let Instance {
            parameters,
            signature,
            called,
            checked,
            is_checked_by_caller,
            ..
        } = &self.instance;
        let builder = &mut self.body.code;
        let inputs = parameters
            .iter()
            .flat_map(Value::variables)
            .chain(signature.free.iter().cloned());
        let inputs: Vec<_> = inputs.map(|input| builder.local(&input)).collect();
        let outputs = signature
            .outputs()
            .map(|output| builder.local(output))
            .collect();

        let locals = self.locals();
        let shared = &mut *self.body.shared;
        let others = (0..locals.len())
            .map(function::LocalId)
            .filter(|local| !inputs.contains(local));
        let body = code.map(|code| {
            others
                .map(|local| Statement::Begin(local, Content::Assigned))
                .chain(code)
                .collect::<Vec<_>>()
        });

        let has_contract = function.contract.is_stated() || function.must_end();
        let usage = match is_own {
            _ if body.is_none() => Usage::Summary,
            true if is_simple(function) => Usage::Guard,
            true => Usage::Summary,
            false => Usage::Implicit,
        };
        let contract = |case: &Case, usage| function::Contract {
            cases: vec![case.clone()],
            usage,
            ..Default::default()
        };
        let name = shared.names.get(&self.id).unwrap_or(&function.name);
        let whole = function::Function {
            simple_name: function.name.clone(),
            end: function.end,
            author: if is_own {
                Author::User
            } else {
                Author::Support
            },
            is_defined: body.is_some(),
            locals,
            parameters: inputs,
            outputs,
            contract: (has_contract || body.is_none() && signature.raised.is_some())
                .then(|| contract(&case, usage)),
            body,
            opening,
            ..function::Function::blank(name.clone(), function.span, openness)
        };

        let mut summary = summary_of(&whole);
        if *is_checked_by_caller {
            case.requires = Vec::new();
            summary = function::Function {
                author: Author::Library,
                is_defined: false,
                contract: Some(contract(&case, Usage::Summary)),
                ..summary
            };
        }

        shared.has_summaries |= called != checked && summary.is_defined;
        shared.module.functions[called.0] = summary;
        if whole.body.is_some() {
            shared.module.functions[checked.0] = whole;
        }
        Ok(())
    }
}
