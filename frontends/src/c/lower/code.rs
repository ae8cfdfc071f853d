//! Collects the statements of a function, and keeps values safe from the side effects that follow them.

use super::jumps::Jumps;
use super::{LoopSource, Symbols};
use crate::c::acsl::Logic;
use crate::c::harness::Interface;
use crate::frontend::Result;
use crate::function::{
    Binary, Clause, Content, Expr, ExprKind, LocalId, Place, PlaceKind, Site, Statement, Type,
    Variable,
};
use ilinva_ir::{Check, Origin, Set, Span};

pub(super) struct Lowering<'u> {
    pub(super) symbols: Symbols<'u>,
    pub(super) logic: Logic<'u>,
    pub(super) loops: Vec<LoopSource>,
    pub(super) interface: Interface,
    pub(super) jumps: Jumps,
    /// The labels of the function's source to which something jumps.
    pub(super) used_labels: Set<crate::c::tree::LabelId>,
    /// That of the function which is being lowered.
    pub(super) function_name: String,
    /// The locals that end with the full expressions which are being lowered.
    pub(super) temporaries: Vec<LocalId>,
    code: Vec<Statement>,
    /// The locals to which no pointer leads.
    private: Set<LocalId>,
}

impl<'u> Lowering<'u> {
    pub(super) fn new(symbols: Symbols<'u>, logic: Logic<'u>) -> Lowering<'u> {
        Lowering {
            symbols,
            logic,
            loops: Vec::new(),
            interface: Interface::default(),
            jumps: Jumps::default(),
            used_labels: Set::default(),
            function_name: String::new(),
            temporaries: Vec::new(),
            code: Vec::new(),
            private: Set::default(),
        }
    }

    pub(super) fn into_parts(self) -> (Symbols<'u>, Logic<'u>, Vec<LoopSource>, Interface) {
        (self.symbols, self.logic, self.loops, self.interface)
    }

    pub(super) fn begin_function(&mut self, name: &str) {
        self.symbols.open_frame();
        self.jumps = Jumps::default();
        self.function_name = name.into();
        self.private.clear();
        self.temporaries.clear();
    }

    pub(super) fn emit(&mut self, statement: Statement) {
        self.code.push(statement);
    }

    pub(super) fn append(&mut self, code: Vec<Statement>) {
        self.code.extend(code);
    }

    /// The statements that `action` emits, and its result.
    pub(super) fn apart<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Statement>, T)> {
        let outer = std::mem::take(&mut self.code);
        let result = action(self);
        let code = std::mem::replace(&mut self.code, outer);
        Ok((code, result?))
    }

    pub(super) fn assign(&mut self, place: Place, value: Expr) {
        let span = value.span;
        self.emit(Statement::Assign { place, value, span });
    }

    pub(super) fn check(&mut self, check: Check, formula: Expr, site: Site) {
        self.emit(Statement::Check {
            check,
            claim: Clause { formula, site },
            is_specification: false,
        });
    }

    pub(super) fn assume(&mut self, formula: Expr, site: Site) {
        self.emit(Statement::Assume {
            claim: Clause { formula, site },
            is_specification: false,
        });
    }

    /// Accounts for a site that needs no check.
    pub(super) fn dismiss(&mut self, site: Site) {
        if site.id.is_some() {
            self.emit(Statement::Note {
                assumption: None,
                site: Some(site),
            });
        }
    }

    pub(super) fn note_private(&mut self, local: LocalId) {
        self.private.insert(local);
    }

    pub(super) fn is_private(&self, place: &Place) -> bool {
        matches!(&*place.kind, PlaceKind::Variable(Variable::Local(id)) if self.private.contains(id))
    }

    pub(super) fn local_place(&self, local: LocalId) -> Place {
        self.symbols.whole(Variable::Local(local))
    }

    pub(super) fn read(&self, local: LocalId, span: Span) -> Expr {
        Expr::load(self.local_place(local), span)
    }

    /// A new local, which is assigned before it is read.
    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> LocalId {
        let local = self.symbols.add_local("tmp#", ty, span);
        self.private.insert(local);
        self.emit(Statement::Begin(local, Content::Assigned));
        local
    }

    /// An expression that keeps the value that `value` has now.
    pub(super) fn kept(&mut self, value: Expr) -> Expr {
        if matches!(*value.kind, ExprKind::Constant(_) | ExprKind::Null) {
            return value;
        }
        let span = value.span;
        let local = self.temporary(value.ty.clone(), span);
        self.assign(self.local_place(local), value);
        self.read(local, span)
    }

    /// Any value of type `ty`.
    pub(super) fn arbitrary(&mut self, ty: Type, origin: Origin, span: Span) -> Expr {
        let local = self.temporary(ty, span);
        let place = self.local_place(local);
        self.emit(Statement::Havoc {
            place,
            origin,
            span,
        });
        self.read(local, span)
    }

    /// Makes the checks of a value that is not used.
    pub(super) fn discard(&mut self, value: Expr) {
        match &*value.kind {
            ExprKind::Constant(_) | ExprKind::Null => {}
            ExprKind::Load(place) if self.is_private(place) => {}
            _ if value.ty.is_aggregate() => {
                self.kept(value);
            }
            _ => self.emit(Statement::Evaluate(value)),
        }
    }

    /// Runs `action`, and first keeps those of `earlier` that its side effects may change.
    pub(super) fn after<'e, T>(
        &mut self,
        earlier: impl IntoIterator<Item = &'e mut Expr>,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (code, result) = self.apart(action)?;
        if !code.is_empty() {
            let mut written = Set::default();
            Statement::visit(&code, &mut |statement| {
                written.extend(statement.written_place().and_then(Place::variable));
            });
            for value in earlier {
                if value.contains(&|part| self.is_exposed(part, &written)) {
                    *value = self.kept(value.clone());
                }
            }
        }
        self.append(code);
        Ok(result)
    }

    /// Whether it matters if `expr` itself is evaluated before or after code that assigns to `written`.
    fn is_exposed(&self, expr: &Expr, written: &Set<Variable>) -> bool {
        match &*expr.kind {
            ExprKind::Load(place) => {
                !self.is_private(place)
                    || place.variable().is_some_and(|read| written.contains(&read))
            }
            ExprKind::Binary(Binary::Divide | Binary::Remainder, ..) => true,
            _ => false,
        }
    }
}
