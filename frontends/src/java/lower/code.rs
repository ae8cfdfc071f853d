//! The locals and the statements of one function while it is written.

use super::Lowering;
use super::formulas::{Formulas, Value};
use super::layout::{self, neutral};
use super::places::is_null;
use super::statics::set;
use crate::frontend::Result;
use crate::function::{
    Classes, Content, Expr, ExprKind, Gravity, LabelId, Local, LocalId, Memory, Place, PlaceKind,
    ScopeId, Site, Statement, Throw, Type, Variable,
};
use crate::java::program::MethodId;
use crate::java::tree::{self, Body};
use ilinva_ir::{Check, Origin, Span};

/// The labels of the tree are below this.
const FIRST_OWN_LABEL: usize = 1 << 32;

pub(super) struct Code<'l, 'p> {
    pub(super) shared: &'l mut Lowering<'p>,
    pub(super) method: MethodId,
    pub(super) body: &'p Body,
    /// Those of the tree come first, in their order.
    pub(super) locals: Vec<Local>,
    /// The old values of the assignments that are being lowered.
    pub(super) current: Vec<Expr>,
    statements: Vec<Statement>,
    labels: usize,
}

fn local(name: &str, ty: Type, span: Span) -> Local {
    Local {
        name: name.into(),
        span,
        ty,
        is_writable: true,
        is_exclusive: false,
        scope: ScopeId(0),
        referent: None,
    }
}

/// Whether `code` can change what an expression from before it reads.
pub(super) fn has_effects(code: &[Statement]) -> bool {
    let mut has_effects = false;
    Statement::visit(code, &mut |statement| {
        has_effects |= !matches!(
            statement,
            Statement::If(..)
                | Statement::Throw(_)
                | Statement::Assume { .. }
                | Statement::Check { .. }
                | Statement::Note { .. }
                | Statement::Evaluate(_)
        )
    });
    has_effects
}

impl<'l, 'p> Code<'l, 'p> {
    pub(super) fn new(
        shared: &'l mut Lowering<'p>,
        method: MethodId,
        body: &'p Body,
    ) -> Code<'l, 'p> {
        let locals = body
            .locals
            .iter()
            .map(|own| local(&own.name, neutral(&own.ty), own.span))
            .collect();
        Code {
            shared,
            method,
            body,
            locals,
            current: Vec::new(),
            statements: Vec::new(),
            labels: FIRST_OWN_LABEL,
        }
    }

    pub(super) fn is_in_library(&self) -> bool {
        !self
            .shared
            .program
            .is_users(self.shared.program.method(self.method).class)
    }

    pub(super) fn emit(&mut self, statement: Statement) {
        self.statements.push(statement);
    }

    pub(super) fn append(&mut self, code: Vec<Statement>) {
        self.statements.extend(code);
    }

    /// The statements that `action` emits, and its result.
    pub(super) fn apart<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Statement>, T)> {
        let outer = std::mem::take(&mut self.statements);
        let result = action(self);
        let code = std::mem::replace(&mut self.statements, outer);
        Ok((code, result?))
    }

    /// The same, for an action that cannot fail.
    pub(super) fn collected(&mut self, action: impl FnOnce(&mut Self)) -> Vec<Statement> {
        let outer = std::mem::take(&mut self.statements);
        action(self);
        std::mem::replace(&mut self.statements, outer)
    }

    pub(super) fn label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels)
    }

    pub(super) fn place(&self, id: LocalId) -> Place {
        Place::new(
            self.locals[id.0].ty.clone(),
            PlaceKind::Variable(Variable::Local(id)),
        )
    }

    pub(super) fn read(&self, id: LocalId, span: Span) -> Expr {
        Expr::load(self.place(id), span)
    }

    pub(super) fn add_local(&mut self, name: &str, ty: Type, span: Span) -> LocalId {
        self.locals.push(local(name, ty, span));
        LocalId(self.locals.len() - 1)
    }

    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> LocalId {
        let id = self.add_local("tmp#", ty, span);
        self.emit(Statement::Begin(id, Content::Assigned));
        id
    }

    /// An expression that keeps the value that `value` has now.
    pub(super) fn frozen(&mut self, value: Expr) -> Expr {
        let is_steady = match &*value.kind {
            ExprKind::Constant(_) | ExprKind::Null | ExprKind::Address(_) => true,
            ExprKind::Load(place) => {
                matches!(*place.kind, PlaceKind::Variable(Variable::Local(id)) if ["tmp#", "this"].contains(&self.locals[id.0].name.as_str()))
            }
            _ => false,
        };
        if is_steady {
            return value;
        }
        let span = value.span;
        let id = self.temporary(value.ty.clone(), span);
        self.emit(set(self.place(id), value));
        self.read(id, span)
    }

    /// Runs `action` so that `earlier` keep the values that they had before it.
    pub(super) fn after<T>(
        &mut self,
        earlier: &mut [Expr],
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (code, result) = self.apart(action)?;
        if has_effects(&code) {
            let mut assigned = Vec::new();
            Statement::visit(&code, &mut |statement| {
                assigned.extend(statement.written_place().and_then(Place::variable))
            });
            for value in earlier {
                // Nothing but its own method can change a local.
                let may_change = value.contains(&|part| match &*part.kind {
                    ExprKind::Load(place) => !matches!(*place.kind, PlaceKind::Variable(own @ Variable::Local(_)) if !assigned.contains(&own)),
                    _ => false,
                });
                if may_change {
                    *value = self.frozen(value.clone());
                }
            }
        }
        self.append(code);
        Ok(result)
    }

    /// A value that is not modelled.
    pub(super) fn unknown(&mut self, ty: Type, span: Span) -> Expr {
        let id = self.temporary(ty, span);
        self.emit(Statement::Havoc {
            place: self.place(id),
            origin: Origin::Approximation,
            span,
        });
        self.read(id, span)
    }

    /// `certain`, or where that is false but `possible` is not, either.
    pub(super) fn undecided(&mut self, certain: Expr, possible: Expr) -> Expr {
        let span = certain.span;
        let id = self.temporary(Type::Truth, span);
        self.emit(set(self.place(id), certain.clone()));
        let guess = Statement::Havoc {
            place: self.place(id),
            origin: Origin::Approximation,
            span,
        };
        self.emit(Statement::If(
            certain.negated().and(possible),
            vec![guess],
            Vec::new(),
        ));
        self.read(id, span)
    }

    pub(super) fn create(&mut self, classes: Classes, class: Option<Expr>, span: Span) -> Expr {
        let result = self.temporary(layout::reference(), span);
        self.emit(Statement::Memory(
            Memory::Create {
                result,
                classes,
                class,
            },
            Site::unnumbered(span),
        ));
        self.read(result, span)
    }

    pub(super) fn failure(&self, exception: &str, check: Check, site: Site) -> Statement {
        let classes = Classes::one(self.shared.layout.of_library(exception));
        Statement::Throw(Throw {
            classes,
            class: None,
            has_object: false,
            gravity: Gravity::Failure(check),
            site,
        })
    }

    /// Throws an exception of the library unless `formula` holds.
    pub(super) fn require(&mut self, formula: Expr, exception: &str, check: Check, site: Site) {
        self.emit(Statement::If(
            formula.negated(),
            vec![self.failure(exception, check, site)],
            Vec::new(),
        ));
    }

    pub(super) fn require_object(&mut self, object: &Expr, span: Span) {
        self.require(
            is_null(object.clone()).negated(),
            "NullPointerException",
            Check::Bounds,
            Site::unnumbered(span),
        );
    }

    pub(super) fn account_for(&mut self, site: Site) {
        self.emit(Statement::Note {
            assumption: None,
            site: Some(site),
        });
    }

    pub(super) fn trust(&mut self, assumption: impl Into<String>) {
        self.emit(Statement::Note {
            assumption: Some(assumption.into()),
            site: None,
        });
    }

    /// For the specifications among the statements.
    pub(super) fn formulas(&mut self) -> Formulas<'_, 'p> {
        let value = |position: usize| {
            let read = self.read(LocalId(position), self.locals[position].span);
            let is_parameter = self.body.parameters.contains(&tree::LocalId(position));
            (
                tree::LocalId(position),
                if is_parameter {
                    Value::Plain(read)
                } else {
                    Value::Timeless(read)
                },
            )
        };
        let values = (0..self.body.locals.len()).map(value).collect();
        Formulas::new(self.shared, self.body, values)
    }
}
