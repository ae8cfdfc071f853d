//! Where the addresses of globals go, as far as the text of the whole module tells.
//!
//! An address is followed through plain local variables, arguments and the library's results. Once
//! it is anywhere else it has escaped: any code may have it, and may write through it.

use super::survey::Traits;
use crate::function::{
    Author, Call, Callee, Expr, ExprKind, FunctionId, GlobalId, LocalId, Memory, Module, Place,
    PlaceKind, Statement, Type, Variable,
};
use crate::machine::Numeric;
use ilinva_ir::{Map, Set};

type Globals = Set<GlobalId>;

#[derive(Default)]
pub(super) struct Escapes {
    /// The globals that each local may point into.
    held: Map<(FunctionId, LocalId), Globals>,
    escaped: Globals,
    /// Those that are written through a pointer which has not escaped.
    written: Globals,
}

impl Escapes {
    pub(super) fn new(module: &Module, traits: &[Traits]) -> Escapes {
        let mut escapes = Escapes::default();
        for code in module
            .globals
            .iter()
            .filter_map(|global| global.initial.as_ref())
        {
            escapes.note_initializer(code);
        }

        loop {
            let before = escapes.size();
            for (id, function) in (0..).map(FunctionId).zip(&module.functions) {
                let mut walk = Walk {
                    module,
                    traits,
                    function: id,
                    escapes: &mut escapes,
                };
                let body = function.body.as_deref().unwrap_or_default();
                Statement::visit(body, &mut |statement| walk.statement(statement));
            }
            if escapes.size() == before {
                return escapes;
            }
        }
    }

    pub(super) fn may_be_written(&self, id: GlobalId) -> bool {
        self.escaped.contains(&id) || self.written.contains(&id)
    }

    /// Whether a caller of `entry` may have the address of the global, or pass it.
    pub(super) fn may_reach(&self, module: &Module, entry: FunctionId, id: GlobalId) -> bool {
        let parameters = module.function(entry).parameters.iter();
        let mut given = parameters.filter_map(|parameter| self.held.get(&(entry, *parameter)));
        self.escaped.contains(&id) || given.any(|globals| globals.contains(&id))
    }

    /// Grows with whatever is found.
    fn size(&self) -> usize {
        self.held.values().map(Set::len).sum()
    }

    fn note_initializer(&mut self, code: &[Statement]) {
        for operand in code.iter().flat_map(Statement::operands) {
            operand.visit(&mut |part| {
                if let ExprKind::Address(place) = &*part.kind
                    && let Some(Variable::Global(id)) = place.variable()
                {
                    self.escaped.insert(id);
                }
            });
        }
    }
}

/// One pass over the body of one function.
struct Walk<'w> {
    module: &'w Module,
    traits: &'w [Traits],
    function: FunctionId,
    escapes: &'w mut Escapes,
}

impl Walk<'_> {
    /// The globals that `value` may point into. What is loaded from memory has escaped already.
    fn pointed(&self, value: &Expr) -> Globals {
        match &*value.kind {
            _ if !value.ty.is_pointer() => Globals::default(),
            ExprKind::Address(place) => self.owners(place),
            ExprKind::Load(place) => match *place.kind {
                PlaceKind::Variable(Variable::Local(local)) => self.held(self.function, local),
                _ => Globals::default(),
            },
            _ => value
                .operands()
                .into_iter()
                .flat_map(|operand| self.pointed(operand))
                .collect(),
        }
    }

    /// The globals that `place` may be a part of.
    fn owners(&self, place: &Place) -> Globals {
        match &*place.kind {
            PlaceKind::Variable(Variable::Global(id)) => [*id].into_iter().collect(),
            PlaceKind::Variable(Variable::Local(_)) => Globals::default(),
            PlaceKind::Target(pointer, _) => self.pointed(pointer),
            PlaceKind::Field(owner, _) | PlaceKind::Element(owner, ..) => self.owners(owner),
        }
    }

    fn held(&self, function: FunctionId, local: LocalId) -> Globals {
        let known = self.escapes.held.get(&(function, local));
        known.cloned().unwrap_or_default()
    }

    fn hold(&mut self, function: FunctionId, local: LocalId, globals: Globals) {
        let owner = self.module.function(function);
        let leaves_the_file = owner.result == Some(local) && owner.author != Author::Library;
        if leaves_the_file || self.traits[function.0].is_addressed(local) {
            self.escapes.escaped.extend(&globals);
        }
        if !globals.is_empty() {
            let known = self.escapes.held.entry((function, local)).or_default();
            known.extend(globals);
        }
    }

    fn escape(&mut self, value: &Expr) {
        let globals = self.pointed(value);
        self.escapes.escaped.extend(globals);
    }

    fn statement(&mut self, statement: &Statement) {
        if let Some(place) = statement.written_place() {
            let globals = self.owners(place);
            self.escapes.written.extend(globals);
        }
        for operand in statement.operands() {
            operand.visit(&mut |part| {
                if let (ExprKind::Convert(inner), Type::Number(Numeric::Int(_))) =
                    (&*part.kind, &part.ty)
                {
                    self.escape(inner);
                }
            });
        }

        match statement {
            Statement::Assign { place, value, .. } => match *place.kind {
                PlaceKind::Variable(Variable::Local(local)) => {
                    self.hold(self.function, local, self.pointed(value));
                }
                _ => self.escape(value),
            },
            Statement::Memory(
                Memory::Copy { to, .. } | Memory::Fill { to, .. } | Memory::Scramble { to, .. },
                _,
            ) => {
                let globals = self.pointed(to);
                self.escapes.written.extend(globals);
            }
            Statement::Call(call) => self.call(call),
            _ => {}
        }
    }

    fn call(&mut self, call: &Call) {
        let Callee::Direct(id) = call.callee else {
            return call
                .arguments
                .iter()
                .for_each(|argument| self.escape(argument));
        };
        let callee = self.module.function(id);
        let gives_pointers = callee
            .result
            .is_some_and(|result| !matches!(callee.local(result).ty, Type::Number(_)));
        let only_reads = callee.author == Author::Library && callee.is_pure && !gives_pointers;

        for (position, argument) in call.arguments.iter().enumerate() {
            match callee.parameters.get(position) {
                Some(parameter) if callee.body.is_some() => {
                    self.hold(id, *parameter, self.pointed(argument))
                }
                _ if only_reads => {}
                _ => self.escape(argument),
            }
        }
        if let Some((result, own)) = call.result.zip(callee.result) {
            self.hold(self.function, result, self.held(id, own));
        }
    }
}
