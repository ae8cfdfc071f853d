//! What is in sight while one body is resolved.

use super::Resolver;
use super::type_names::Context;
use crate::frontend::Result;
use crate::function::{Site, SiteId};
use crate::java::program::{MethodId, Program};
use crate::java::syntax::TypeName;
use crate::java::tree::{Arithmetic, Body, Expr, ExprKind, Label, Local, LocalId};
use crate::java::types::{ClassId, Type};
use ilinva_ir::Span;

const MODES: [(&str, Arithmetic); 3] = [
    ("java", Arithmetic::Wrapping),
    ("safe", Arithmetic::Safe),
    ("bigint", Arithmetic::Unbounded),
];

/// What `break`, `continue` or `yield` can leave.
pub(super) struct Exit {
    pub(super) names: Vec<String>,
    pub(super) end: Label,
    pub(super) kind: ExitKind,
}

pub(super) enum ExitKind {
    /// With what a `continue` leaves.
    Loop(Label),
    Switch,
    Labelled,
    /// A switch with a value. Each `yield` leaves a block of its own.
    Value {
        expected: Option<Type>,
        yields: Vec<(Label, Expr)>,
    },
}

/// What the frame of a loop says about locals.
pub(super) struct LoopFrame {
    /// The locals from this position on are the loop's own.
    pub(super) first_own: usize,
    pub(super) listed: Vec<LocalId>,
}

pub(super) struct Scope<'r, 'o> {
    pub(super) resolver: &'r mut Resolver<'o>,
    pub(super) context: Context,
    pub(super) method: Option<MethodId>,
    pub(super) has_this: bool,
    pub(super) body: Body,
    /// What each name in sight stands for, innermost last.
    pub(super) names: Vec<(String, Expr)>,
    pub(super) exits: Vec<Exit>,
    /// Those of the loops around the code that have one.
    pub(super) loop_frames: Vec<LoopFrame>,
    pub(super) is_specification: bool,
    /// Whether the innermost loop has a position for `\count`.
    pub(super) is_counted: bool,
    pub(super) arithmetic: Arithmetic,
    labels: usize,
}

impl<'r, 'o> Scope<'r, 'o> {
    pub(super) fn new(
        resolver: &'r mut Resolver<'o>,
        class: ClassId,
        method: Option<MethodId>,
        has_this: bool,
    ) -> Scope<'r, 'o> {
        let mut scope = Scope {
            context: method.map_or(Context::of(class), |method| resolver.context_of(method)),
            resolver,
            method,
            has_this,
            body: Body::default(),
            names: Vec::new(),
            exits: Vec::new(),
            loop_frames: Vec::new(),
            is_specification: false,
            is_counted: false,
            arithmetic: Arithmetic::Wrapping,
            labels: 0,
        };
        scope.arithmetic = scope.declared_mode("code").unwrap_or(Arithmetic::Wrapping);

        if has_this {
            let span = scope.program().class(class).syntax.span;
            let this = scope.declare("this", scope.program().own_type(class), span);
            scope.body.parameters.push(this);
        }
        scope
    }

    pub(super) fn program(&self) -> &Program {
        &self.resolver.program
    }

    pub(super) fn class(&self) -> ClassId {
        self.context.class
    }

    pub(super) fn ty(&mut self, name: &TypeName) -> Result<Type> {
        self.resolver.ty(name, &self.context)
    }

    /// The mode that the method, or else the nearest class, asks for its `code` or its `spec`.
    fn declared_mode(&self, kind: &str) -> Option<Arithmetic> {
        let program = self.program();
        let of_classes = program
            .enclosing(self.class())
            .map(|class| &program.class(class).syntax.modifiers);
        let mut all = self
            .method
            .map(|method| &program.method(method).syntax.modifiers)
            .into_iter()
            .chain(of_classes);
        all.find_map(|modifiers| {
            Some(
                MODES
                    .iter()
                    .find(|(name, _)| modifiers.has(&format!("{kind}_{name}_math")))?
                    .1,
            )
        })
    }

    /// The mode that `\java_math` and its kin ask for.
    pub(super) fn mode_of(operator: &str) -> Option<Arithmetic> {
        Some(
            MODES
                .iter()
                .find(|(name, _)| operator == format!("\\{name}_math"))?
                .1,
        )
    }

    /// Runs `action` on a part of a specification.
    pub(super) fn specifying<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let mode = self.declared_mode("spec").unwrap_or(Arithmetic::Unbounded);
        let was_specification = std::mem::replace(&mut self.is_specification, true);
        let result = self.computing(mode, action);
        self.is_specification = was_specification;
        result
    }

    pub(super) fn computing<T>(
        &mut self,
        mode: Arithmetic,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.arithmetic, mode);
        let result = action(self);
        self.arithmetic = outer;
        result
    }

    /// Runs `action`, and forgets the names that it declares.
    pub(super) fn nested<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let names = self.names.len();
        let types = self.context.types.len();
        let result = action(self);
        self.names.truncate(names);
        self.context.types.truncate(types);
        result
    }

    /// A local that the source cannot name.
    pub(super) fn hidden(&mut self, name: &str, ty: Type, span: Span) -> LocalId {
        self.body.locals.push(Local {
            name: name.into(),
            span,
            ty,
            constant: None,
            is_ghost: false,
            is_non_null: false,
        });
        LocalId(self.body.locals.len() - 1)
    }

    pub(super) fn declare(&mut self, name: &str, ty: Type, span: Span) -> LocalId {
        let local = self.hidden(name, ty, span);
        self.names.push((name.into(), self.read(local, span)));
        local
    }

    pub(super) fn read(&self, local: LocalId, span: Span) -> Expr {
        Expr::new(
            self.body.locals[local.0].ty.clone(),
            span,
            ExprKind::Local(local),
        )
    }

    /// The locals that an annotation here can name.
    pub(super) fn visible(&self) -> Vec<LocalId> {
        let local = |(position, (name, value)): (usize, &(String, Expr))| match *value.kind {
            ExprKind::Local(id)
                if self.names[position + 1..]
                    .iter()
                    .all(|(later, _)| later != name) =>
            {
                Some(id)
            }
            _ => None,
        };
        self.names.iter().enumerate().filter_map(local).collect()
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// A place that linking must account for. Those inside a specification go with their clause.
    pub(super) fn site(&mut self, span: Span) -> Site {
        if self.is_specification {
            return Site::unnumbered(span);
        }
        self.resolver.sites += 1;
        let site = Site {
            id: Some(SiteId(self.resolver.sites)),
            span,
        };
        self.body.sites.push(site);
        site
    }

    /// Takes back the site of an expression that has become part of another.
    pub(super) fn forget(&mut self, site: Site) {
        self.body.sites.retain(|own| own.id != site.id);
    }

    pub(super) fn numbered(&mut self, expr: Expr) -> Expr {
        Expr {
            site: self.site(expr.span()),
            ..expr
        }
    }
}
