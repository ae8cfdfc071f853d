//! Terms and formulas, and the theory that gives them their meaning.
//!
//! Polymorphic symbols and facts get a copy for each type at which they are used. A record is its fields, so that a
//! function of an array takes its cells and its length.

mod facts;
mod invariants;
mod lambdas;
mod patterns;
mod sorts;
mod symbols;
mod terms;
mod value;

pub(super) use invariants::Extent;
pub(super) use sorts::part_name;
pub(super) use symbols::solved;
pub(super) use value::Value;

use super::tree::{Callee, FunctionId, LabelId, LocalId, Ty, TypeArguments, World};
use crate::frontend::Result;
use ilinva_ir::{Definition, Map, Role, Set, Sort, Span, Symbol, Term, Theory, Var};
use lambdas::Lambdas;
use sorts::Sorts;
use symbols::Symbols;

/// What the type variables and the variables of a term stand for.
#[derive(Clone, Default)]
pub(super) struct Environment {
    pub(super) types: TypeArguments,
    pub(super) values: Map<LocalId, Value>,
    /// The values at labels. One that is not here has not changed since.
    pub(super) earlier: Map<(LabelId, LocalId), Value>,
}

impl Environment {
    pub(in crate::whyml) fn pass(&mut self, parameters: &[LocalId], arguments: &[Value]) {
        self.values
            .extend(parameters.iter().copied().zip(arguments.iter().cloned()));
    }

    pub(super) fn of(types: TypeArguments) -> Environment {
        Environment {
            types,
            ..Environment::default()
        }
    }
}

pub(super) struct Logic<'w> {
    world: &'w World,
    pub(super) sorts: Sorts<'w>,
    pub(super) lambdas: Lambdas,
    pub(super) symbols: Symbols,
    definitions: Map<Symbol, Definition>,
    /// What holds of a symbol that we have made up, or by its type. It is an axiom if the symbol occurs.
    properties: Map<Symbol, Vec<Term>>,
    /// The symbols that say of a recursive type that the invariants hold inside it.
    validities: Map<Ty, Symbol>,
    /// The symbols that say which fields make a value of a private record.
    inhabitants: Map<Ty, Symbol>,
    literals: Map<(Ty, String), Symbol>,
    /// The variables of the binders around the term that is being read.
    binders: Vec<LocalId>,
    /// How many definitions are being read, one inside the other.
    depth: usize,
    names: usize,
}

impl<'w> Logic<'w> {
    pub(super) fn new(world: &'w World) -> Logic<'w> {
        Logic {
            world,
            sorts: Sorts::new(&world.types),
            lambdas: Lambdas::default(),
            symbols: Symbols::default(),
            definitions: Map::default(),
            properties: Map::default(),
            validities: Map::default(),
            inhabitants: Map::default(),
            literals: Map::default(),
            binders: Vec::new(),
            depth: 0,
            names: 0,
        }
    }

    /// `ty` where `types` hold. What inference has left open is of no consequence, and taken as `int`.
    pub(super) fn concrete(&self, ty: &Ty, types: &TypeArguments) -> Ty {
        match self.world.types.resolved(ty) {
            Ty::Unknown(_) => Ty::INT,
            Ty::Applied(id, arguments) => Ty::Applied(
                id,
                arguments
                    .iter()
                    .map(|argument| self.concrete(argument, types))
                    .collect(),
            ),
            variable => variable.substitute(types),
        }
    }

    /// What the type variables inside a function stand for, in a call from where `types` hold.
    pub(super) fn types_inside(&self, callee: &Callee, types: &TypeArguments) -> TypeArguments {
        let function = self.world.function(callee.function);
        let mut inside = if function.is_local {
            types.clone()
        } else {
            TypeArguments::default()
        };
        for name in &function.variables {
            let own = Ty::Variable(name.clone());
            inside.insert(
                name.clone(),
                self.concrete(callee.types.get(name).unwrap_or(&own), types),
            );
        }
        inside
    }

    pub(super) fn parameter_types(&self, id: FunctionId, types: &TypeArguments) -> Vec<Ty> {
        let parameters = self.world.function(id).parameters.iter();
        parameters
            .map(|parameter| self.concrete(&self.world.local(*parameter).ty, types))
            .collect()
    }

    fn unique(&mut self, name: &str) -> String {
        self.names += 1;
        format!("{}#q{}", name.replace(['#', '@'], "_"), self.names)
    }

    pub(super) fn new_variable(&mut self, name: &str, sort: Sort) -> Var {
        Var::new(self.unique(name), sort)
    }

    fn new_symbol(&mut self, name: &str, parameters: &[Var], result: Sort) -> Symbol {
        let sorts = parameters
            .iter()
            .map(|parameter| parameter.sort().clone())
            .collect();
        Symbol::new(self.unique(name), sorts, result, Role::Function)
    }

    /// A value of `ty` that is made of new variables of the logic.
    pub(super) fn formal(&mut self, name: &str, ty: &Ty, span: Span) -> Result<Value> {
        let names = &mut self.names;
        let mut leaf = |name: &str, sort| {
            *names += 1;
            Var::new(format!("{name}#q{names}"), sort).term()
        };
        Ok(self.sorts.compose(name, ty, span, &mut leaf)?.snapshot())
    }

    fn add_property(&mut self, symbol: &Symbol, property: Term) {
        if property.as_bool() != Some(true) {
            self.properties
                .entry(symbol.clone())
                .or_default()
                .push(property);
        }
    }

    /// The theory of the symbols that occur in `axioms` and in `used`, and of those that these lead to.
    fn theory(&self, mut axioms: Vec<Term>, mut used: Set<Symbol>) -> Theory {
        let mut definitions = Map::default();
        used.extend(axioms.iter().flat_map(Term::symbols));

        let mut next = 0;
        while let Some(symbol) = used.get_index(next).cloned() {
            if let Some(definition) = self.definitions.get(&symbol) {
                used.extend(definition.body.symbols());
                definitions.insert(symbol.clone(), definition.clone());
            }
            for property in self.properties.get(&symbol).into_iter().flatten() {
                used.extend(property.symbols());
                axioms.push(property.clone());
            }
            next += 1;
        }
        Theory {
            datatypes: self.sorts.datatypes(),
            definitions,
            axioms,
        }
    }
}

fn applied(symbol: &Symbol, parameters: &[Var]) -> Term {
    Term::call(symbol, parameters.iter().map(Var::term).collect())
}
