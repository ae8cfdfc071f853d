//! Prints the neutral form, for people to read.

use super::{
    Author, Callee, Classes, Clause, Content, Contract, Expr, ExprKind, Function, Length, Memory,
    Module, Moment, Place, PlaceKind, Statement, Type, Unary, Variable, Visibility,
};
use crate::machine::Numeric;
use ilinva_ir::{Quantifier, Var};
use std::fmt;

const INDENT: &str = "  ";

/// The library's functions and globals are left out.
impl fmt::Display for Module {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut printer = Printer {
            module: self,
            function: None,
            lines: Vec::new(),
            depth: 0,
        };
        for (position, global) in self.globals.iter().enumerate() {
            if global.visibility != Visibility::Library {
                let name = printer.variable(Variable::Global(super::GlobalId(position)));
                let keyword = if global.is_writable {
                    "global"
                } else {
                    "constant"
                };
                let head = format!("{keyword} {name}: {}", printer.ty(&global.ty));
                printer.block(head, global.initial.as_deref());
            }
        }
        for function in self
            .functions
            .iter()
            .filter(|function| function.author != Author::Library)
        {
            printer.function(function);
        }
        printer
            .lines
            .iter()
            .try_for_each(|line| writeln!(out, "{line}"))
    }
}

struct Printer<'m> {
    module: &'m Module,
    function: Option<&'m Function>,
    lines: Vec<String>,
    depth: usize,
}

fn listed(texts: impl IntoIterator<Item = String>) -> String {
    texts.into_iter().collect::<Vec<_>>().join(", ")
}

impl<'m> Printer<'m> {
    fn line(&mut self, text: String) {
        self.lines.push(INDENT.repeat(self.depth) + &text);
    }

    fn block(&mut self, head: String, body: Option<&[Statement]>) {
        let Some(body) = body else {
            return self.line(head);
        };
        self.line(format!("{head} {{").trim_start().into());
        self.depth += 1;
        body.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
        self.line("}".into());
    }

    fn function(&mut self, function: &'m Function) {
        self.function = Some(function);
        let declared = |id: &super::LocalId| {
            format!(
                "{}: {}",
                self.variable(Variable::Local(*id)),
                self.ty(&function.local(*id).ty)
            )
        };
        let result = function
            .result
            .map(|id| format!(": {}", self.ty(&function.local(id).ty)));
        let parameters = listed(function.parameters.iter().map(declared));
        self.line(format!(
            "function {}({parameters}){}",
            function.name,
            result.unwrap_or_default()
        ));

        self.depth += 1;
        if !function.outputs.is_empty() {
            let outputs = function.outputs.iter().map(|id| Variable::Local(*id));
            self.line(format!(
                "gives {}",
                listed(outputs.map(|output| self.variable(output)))
            ));
        }
        function
            .contract
            .iter()
            .for_each(|contract| self.contract(contract));
        function
            .refusal
            .iter()
            .for_each(|refusal| self.line(format!("refused at {refusal}")));
        self.depth -= 1;
        if !function.opening.code.is_empty() {
            self.block("opening".into(), Some(&function.opening.code));
        }
        if let Some(body) = &function.body {
            self.block(String::new(), Some(body));
        }
    }

    fn clauses(&mut self, keyword: &str, clauses: &[Clause]) {
        for clause in clauses {
            self.line(format!("{keyword} {}", self.expr(&clause.formula)));
        }
    }

    fn frame(&mut self, places: Option<&Vec<Place>>) {
        if let Some(places) = places {
            self.line(format!(
                "assigns {{{}}}",
                listed(places.iter().map(|place| self.place(place)))
            ));
        }
    }

    fn contract(&mut self, contract: &Contract) {
        for case in &contract.cases {
            self.clauses("when", &case.guard);
            self.clauses("defined", &case.well_formed);
            self.clauses("requires", &case.requires);
            self.clauses("checks", &case.checks);
            self.frame(case.assigns.as_ref());
            for block in &case.frees {
                self.line(format!("frees {}", self.expr(block)));
            }
            self.clauses("ensures", &case.ensures);

            self.clauses("signals", &case.signals);
        }
        self.clauses("covers", &contract.coverage);
    }

    fn statement(&mut self, statement: &Statement) {
        let local = |id: &super::LocalId| self.variable(Variable::Local(*id));
        let text = match statement {
            Statement::Begin(id, content) => {
                let ty = self
                    .function
                    .map(|function| self.ty(&function.local(*id).ty));
                let content = match content {
                    Content::Indeterminate => " = any",
                    Content::Zero => " = zero",
                    Content::Assigned => "",
                };
                format!("begin {}: {}{content}", local(id), ty.unwrap_or_default())
            }
            Statement::End(id) => format!("end {}", local(id)),
            Statement::Assign { place, value, .. } => {
                format!("{} := {}", self.place(place), self.expr(value))
            }
            Statement::Clear(place, _) => format!("{} := zero", self.place(place)),
            Statement::Havoc { place, .. } => format!("{} := any", self.place(place)),
            Statement::Evaluate(expr) => format!("evaluate {}", self.expr(expr)),
            Statement::Call(call) => {
                let callee = match &call.callee {
                    Callee::Direct(id) => self.module.function(*id).name.clone(),
                    Callee::Indirect(pointer) => format!("*{}", self.expr(pointer)),
                    Callee::Once { function, .. } => {
                        format!("once {}", self.module.function(*function).name)
                    }
                    Callee::Virtual(cases) => {
                        let case = |(classes, id): &(Classes, super::FunctionId)| {
                            format!("{} {}", numbers(classes), self.module.function(*id).name)
                        };
                        format!("[{}]", listed(cases.iter().map(case)))
                    }
                };
                let targets = listed(call.result.iter().chain(&call.outputs).map(local));
                let result = (!targets.is_empty()).then(|| format!("{targets} := "));
                let arguments = listed(call.arguments.iter().map(|argument| self.expr(argument)));
                format!("{}call {callee}({arguments})", result.unwrap_or_default())
            }
            Statement::Memory(operation, _) => self.on_memory(operation),
            Statement::Check { claim, .. } => format!("check {}", self.expr(&claim.formula)),
            Statement::Assume { claim, .. } => format!("assume {}", self.expr(&claim.formula)),
            Statement::Given(claim) => format!("given {}", self.expr(&claim.formula)),
            Statement::Note {
                assumption: Some(assumption),
                ..
            } => format!("trust \"{assumption}\""),
            Statement::Note { .. } => return,
            Statement::Mark(mark) => format!("mark {}", mark.0),
            Statement::Halt(_) => "halt".into(),
            Statement::Framed(framed) => {
                let places = listed(framed.places.iter().map(|place| self.place(place)));
                return self.block(format!("assigning {places}"), Some(&framed.body));
            }
            Statement::If(test, then, otherwise) => {
                self.block(format!("if {}", self.expr(test)), Some(then));
                return otherwise
                    .first()
                    .into_iter()
                    .for_each(|_| self.block("else".into(), Some(otherwise)));
            }
            Statement::Loop(repetition) => {
                self.line(format!("L{}: loop", repetition.exit.0));
                self.clauses("invariant", &repetition.invariants);
                self.frame(repetition.assigns.as_ref().map(|(places, _)| places));
                if !repetition.head.is_empty() {
                    self.block("do".into(), Some(&repetition.head));
                }
                return self.block(
                    format!("while {}", self.expr(&repetition.condition)),
                    Some(&repetition.body),
                );
            }
            Statement::Block(label, body) => {
                return self.block(format!("L{}:", label.0), Some(body));
            }
            Statement::Exit(label) => format!("exit L{}", label.0),
            Statement::Label(label, _) => format!("label L{}", label.0),
            Statement::Goto(label) => format!("goto L{}", label.0),
            Statement::Return => "return".into(),
            Statement::Throw(throw) => {
                let class = throw
                    .class
                    .as_ref()
                    .map_or(numbers(&throw.classes), |class| self.expr(class));
                format!("throw {class} as {:?}", throw.gravity)
            }
            Statement::Try(attempt) => {
                self.block("try".into(), Some(&attempt.body));
                for catch in &attempt.catches {
                    self.block(
                        format!("catch {}", numbers(&catch.classes)),
                        Some(&catch.body),
                    );
                }
                return self.block("finally".into(), Some(&attempt.finally));
            }
        };
        self.line(text);
    }

    fn on_memory(&self, operation: &Memory) -> String {
        let (result, name) = match operation {
            Memory::Allocate { result, .. } => (Some(result), "allocate"),
            Memory::BlockLength { result, .. } => (Some(result), "block_length"),
            Memory::Create { result, .. } => (Some(result), "create"),
            Memory::CreateEach { .. } => (None, "create_each"),
            Memory::Tabulate { .. } => (None, "tabulate"),
            Memory::Free { .. } => (None, "free"),
            Memory::Copy { .. } => (None, "copy"),
            Memory::Fill { .. } => (None, "fill"),
            Memory::Scramble { .. } => (None, "scramble"),
            Memory::Touch { .. } => (None, "touch"),
            Memory::Disjoint { .. } => (None, "disjoint"),
        };
        let result = result.map(|id| format!("{} := ", self.variable(Variable::Local(*id))));
        let operands = listed(
            operation
                .operands()
                .into_iter()
                .map(|operand| self.expr(operand)),
        );
        format!("{}{name}({operands})", result.unwrap_or_default())
    }

    /// A name that the user did not write gets its number.
    fn variable(&self, variable: Variable) -> String {
        let (name, number) = match (variable, self.function) {
            (Variable::Local(id), Some(function)) => (function.local(id).name.as_str(), id.0),
            (Variable::Local(id), None) => ("#", id.0),
            (Variable::Global(id), _) => (self.module.global(id).name.as_str(), id.0),
        };
        if name.ends_with('#') {
            format!("{name}{number}")
        } else {
            name.into()
        }
    }

    fn ty(&self, ty: &Type) -> String {
        match ty {
            Type::Void => "void".into(),
            Type::Truth => "truth".into(),
            Type::Integer => "integer".into(),
            Type::Real => "real".into(),
            Type::Value(sort) => sort.to_string(),
            Type::Code => "code".into(),
            Type::Number(Numeric::Bool) => "bool".into(),
            Type::Number(Numeric::Float(bits)) => format!("f{bits}"),
            Type::Number(Numeric::Int(range)) => {
                format!("{}{}", if range.signed { 'i' } else { 'u' }, range.bits)
            }
            Type::Pointer { target, .. } => format!("*{}", self.ty(target)),
            Type::Array(element, Length::Fixed(length)) => {
                format!("[{}; {length}]", self.ty(element))
            }
            Type::Array(element, Length::Variable(id)) => format!(
                "[{}; {}]",
                self.ty(element),
                self.variable(Variable::Local(*id))
            ),
            Type::Array(element, Length::Unknown) => format!("[{}]", self.ty(element)),
            Type::Record(id) => self.module.record(*id).name.clone(),
        }
    }

    fn place(&self, place: &Place) -> String {
        match &*place.kind {
            PlaceKind::Variable(variable) => self.variable(*variable),
            PlaceKind::Target(pointer, _) => format!("(*{})", self.expr(pointer)),
            PlaceKind::Element(array, index, _) => {
                format!("{}[{}]", self.place(array), self.expr(index))
            }
            PlaceKind::Field(owner, position) => match &owner.ty {
                Type::Record(id)
                    if let name @ [_, ..] =
                        self.module.record(*id).fields[*position].name.as_bytes() =>
                {
                    format!("{}.{}", self.place(owner), String::from_utf8_lossy(name))
                }
                _ => format!("{}.{position}", self.place(owner)),
            },
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let infix = |left: &Expr, symbol: &str, right: &Expr| {
            format!("({} {symbol} {})", self.expr(left), self.expr(right))
        };
        let end = |end: &Option<Expr>| end.as_ref().map(|end| self.expr(end)).unwrap_or_default();
        match &*expr.kind {
            ExprKind::Constant(term) => term.to_string(),
            ExprKind::Null => "null".into(),
            ExprKind::Load(place) => self.place(place),
            ExprKind::Address(place) => format!("&{}", self.place(place)),
            ExprKind::Function(id) => format!("&{}", self.module.function(*id).name),
            ExprKind::Convert(inner) if expr.ty == Type::Integer => self.expr(inner),
            ExprKind::Convert(inner) => format!("({} as {})", self.expr(inner), self.ty(&expr.ty)),
            ExprKind::Unary(Unary::Negate, inner) => format!("-{}", self.expr(inner)),
            ExprKind::Unary(Unary::Complement, inner) => format!("~{}", self.expr(inner)),
            ExprKind::Unary(Unary::Not, inner) => format!("!{}", self.expr(inner)),
            ExprKind::Binary(operator, left, right, _) => infix(left, operator.symbol(), right),
            ExprKind::Compare(comparison, left, right) => infix(left, comparison.symbol(), right),
            ExprKind::And(left, right) => infix(left, "&&", right),
            ExprKind::Or(left, right) => infix(left, "||", right),
            ExprKind::Offset(pointer, count) => infix(pointer, "+", count),
            ExprKind::Difference(left, right) => infix(left, "-", right),
            ExprKind::Choose(test, then, otherwise) => {
                infix(test, &format!("? {} :", self.expr(then)), otherwise)
            }
            ExprKind::IsOf(object, classes) => {
                format!("({} is {})", self.expr(object), numbers(classes))
            }
            ExprKind::ClassOf(object) => format!("class({})", self.expr(object)),
            ExprKind::Specified(inner) => self.expr(inner),
            ExprKind::Term(term, operands) => {
                let spelled = |(var, operand): &(Var, Expr)| {
                    (
                        var.clone(),
                        Var::new(self.expr(operand), var.sort().clone()).term(),
                    )
                };
                term.substitute(&operands.iter().map(spelled).collect())
                    .to_string()
            }
            ExprKind::Fresh(object) => format!("fresh({})", self.expr(object)),
            ExprKind::Folded(fold, variable, range, body) => {
                format!(
                    "({} {}; {}; {})",
                    fold.keyword(),
                    variable.name,
                    self.expr(range),
                    self.expr(body)
                )
            }
            ExprKind::Bound(variable) => variable.name.clone(),
            ExprKind::Let(variable, value, body) => format!(
                "(let {} = {}; {})",
                variable.name,
                self.expr(value),
                self.expr(body)
            ),
            ExprKind::Quantified(quantifier, variables, body) => {
                let keyword = if *quantifier == Quantifier::Forall {
                    "forall"
                } else {
                    "exists"
                };
                let variables = variables
                    .iter()
                    .map(|variable| format!("{}: {}", variable.name, self.ty(&variable.ty)));
                format!("({keyword} {}; {})", listed(variables), self.expr(body))
            }
            ExprKind::At(moment, inner) => format!("{}{}", dated(&[*moment]), self.expr(inner)),
            ExprKind::Apply(id, moments, arguments) => {
                let arguments = listed(arguments.iter().map(|argument| self.expr(argument)));
                format!(
                    "{}{}({arguments})",
                    dated(moments),
                    self.module.definition(*id).name
                )
            }
            ExprKind::Range(low, high) => format!("({} .. {})", end(low), end(high)),
            ExprKind::Valid {
                objects,
                for_writing,
                moment,
            } => {
                format!(
                    "{}{}({})",
                    dated(&[*moment]),
                    if *for_writing { "writable" } else { "readable" },
                    self.place(objects)
                )
            }
            ExprKind::Initialized(objects, moment) => {
                format!("{}initialized({})", dated(&[*moment]), self.place(objects))
            }
            ExprKind::SameBlock(left, right) => {
                format!("same_block({}, {})", self.expr(left), self.expr(right))
            }
            ExprKind::Measured(measure, pointer, moment) => {
                format!("{}{measure:?}({})", dated(&[*moment]), self.expr(pointer))
            }
            ExprKind::Separated(left, right) => {
                format!("separated({}, {})", self.place(left), self.place(right))
            }
        }
    }
}

fn dated(moments: &[Moment]) -> String {
    match moments {
        [Moment::Current] => String::new(),
        _ => format!(
            "{{{}}}",
            listed(moments.iter().map(|moment| format!("{moment:?}")))
        ),
    }
}

fn numbers(classes: &Classes) -> String {
    let run = |(first, last): (u32, u32)| match first == last {
        true => first.to_string(),
        false => format!("{first}..{last}"),
    };
    format!("{{{}}}", listed(classes.runs().into_iter().map(run)))
}
