//! The members that a record has without declaring them.

use super::{
    Class, Expr, ExprKind, Literal, Member, Method, Modifiers, Stmt, StmtKind, TypeName, Variable,
};
use ilinva_ir::Span;
use std::rc::Rc;

/// The modifier of a constructor that is written without parameters.
pub(super) const COMPACT: &str = "#compact";

/// The modifier of a method that the source does not have.
pub(in crate::java) const IMPLIED: &str = "#implied";

/// The modifier of a method that is there only if the program overrides one that the library calls.
pub(in crate::java) const IF_CALLED_BACK: &str = "@IfCalledBack";

const EXACT_TYPES: [&str; 6] = ["boolean", "byte", "short", "char", "int", "long"];

fn field_of(owner: Expr, name: &str) -> Expr {
    Expr::new(owner.span, ExprKind::Field(owner, name.into()))
}

fn implied(name: &str, result: TypeName, value: Option<Expr>, span: Span) -> Method {
    Method {
        name: name.into(),
        span,
        end: span,
        modifiers: Modifiers::of(&["public", IMPLIED]),
        result: Some(result),
        body: value.map(|value| Stmt::new(span, StmtKind::Return(Some(value)))),
        ..Method::default()
    }
}

/// `canonical` has the components as its parameters. Resolving drops the methods that the record declares itself.
pub(super) fn complete(class: &mut Class, canonical: Method) {
    let span = class.span;
    let components = &canonical.parameters;
    for component in components {
        let mut field = component.clone();
        field.modifiers.add("private");
        field.modifiers.add("final");
        class.members.push(Member::Field(Rc::new(field)));
    }

    let own = |component: &Variable| field_of(Expr::named("this", span), &component.name);
    let mut methods: Vec<Method> = components
        .iter()
        .map(|component| {
            implied(
                &component.name,
                component.ty.clone(),
                Some(own(component)),
                span,
            )
        })
        .collect();
    methods.push(equality(class, components));
    methods.push(text(class, components));
    methods.push(hash(components, span));

    class
        .members
        .extend(methods.into_iter().map(Rc::new).map(Member::Method));
    add_constructor(class, canonical);
}

fn objects(span: Span) -> Expr {
    field_of(field_of(Expr::named("java", span), "util"), "Objects")
}

fn called_back(name: &str, result: &str, value: Expr) -> Method {
    let span = value.span;
    let mut method = implied(name, TypeName::simple(result, span), Some(value), span);
    method.modifiers.add(IF_CALLED_BACK);
    method
}

fn sum(left: Expr, right: Expr) -> Expr {
    Expr::new(left.span, ExprKind::Binary("+".into(), left, right))
}

fn text(class: &Class, components: &[Variable]) -> Method {
    let span = class.span;
    let literal = |text: String| {
        Expr::new(
            span,
            ExprKind::Literal(Literal::Text(text.encode_utf16().collect())),
        )
    };

    let mut whole = literal(format!("{}[", class.name));
    for (position, component) in components.iter().enumerate() {
        let comma = if position == 0 { "" } else { ", " };
        whole = sum(whole, literal(format!("{comma}{}=", component.name)));
        whole = sum(whole, field_of(Expr::named("this", span), &component.name));
    }
    called_back(
        "toString",
        "java.lang.String",
        sum(whole, literal("]".into())),
    )
}

/// It asks each component for its own, and leaves open what comes of them.
fn hash(components: &[Variable], span: Span) -> Method {
    let mut whole = Expr::named("super", span).call("hashCode", Vec::new());
    for component in components {
        let value = field_of(Expr::named("this", span), &component.name);
        let part = objects(span).call("hashCode", vec![value]);
        whole = Expr::new(span, ExprKind::Binary("^".into(), whole, part));
    }
    called_back("hashCode", "int", whole)
}

/// It is not modelled where a component is a float.
fn equality(class: &Class, components: &[Variable]) -> Method {
    let span = class.span;
    let ty = TypeName::simple(&class.name, span);
    let other = Expr::named("other", span);

    let mut test = Expr::new(span, ExprKind::InstanceOf(other.clone(), ty.clone(), None));
    for component in components {
        let owners = [
            Expr::named("this", span),
            Expr::new(span, ExprKind::Cast(ty.clone(), other.clone())),
        ];
        let [own, others] = owners.map(|owner| field_of(owner, &component.name));
        let is_same = match EXACT_TYPES.iter().any(|name| component.ty.is(name)) {
            true => Expr::new(span, ExprKind::Binary("==".into(), own, others)),
            false => objects(span).call("equals", vec![own, others]),
        };
        test = Expr::new(span, ExprKind::Binary("&&".into(), test, is_same));
    }

    let mut parameter = Variable::new("other", TypeName::simple("java.lang.Object", span), span);
    parameter.modifiers.add("nullable");
    Method {
        parameters: vec![parameter],
        ..implied(
            "equals",
            TypeName::simple("boolean", span),
            Some(test),
            span,
        )
    }
}

/// Each constructor of a record starts with `this(…)`, except the canonical one, which must not.
fn calls_sibling(constructor: &Method) -> bool {
    let is_call = |statement: &Stmt| matches!(*statement.kind, StmtKind::Construct { .. });
    match constructor.body.as_ref().map(|body| &*body.kind) {
        Some(StmtKind::Block(statements)) => statements.iter().any(is_call),
        // Its body is refused. The canonical one is added, and a call that both take is refused too.
        _ => !constructor.modifiers.has(COMPACT),
    }
}

fn add_constructor(class: &mut Class, canonical: Method) {
    let span = class.span;
    let is_canonical = |member: &Member| match member {
        Member::Method(own) => own.result.is_none() && !calls_sibling(own),
        _ => false,
    };

    let mut constructor = match class
        .members
        .iter()
        .position(is_canonical)
        .map(|position| class.members.remove(position))
    {
        Some(Member::Method(written)) if !written.modifiers.has(COMPACT) => {
            return class.members.push(Member::Method(written));
        }
        Some(Member::Method(compact)) => Rc::unwrap_or_clone(compact),
        _ => Method {
            result: None,
            ..implied(&class.name, TypeName::simple("void", span), None, span)
        },
    };

    let mut body = Vec::from_iter(constructor.body.take());
    for component in &canonical.parameters {
        let field = field_of(Expr::named("this", span), &component.name);
        let assignment = ExprKind::Assign(String::new(), field, Expr::named(&component.name, span));
        body.push(Stmt::new(
            span,
            StmtKind::Evaluate(Expr::new(span, assignment)),
        ));
    }

    constructor.body = Some(Stmt::new(span, StmtKind::Block(body)));
    constructor.is_variadic = canonical.is_variadic;
    constructor.parameters = canonical.parameters;
    class.members.push(Member::Method(Rc::new(constructor)));
}
