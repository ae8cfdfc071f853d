//! The statements of one function in the neutral form, written with terms over variables.

use crate::function::{
    Call, Callee, Clause, Expr, ExprKind, FunctionId, LabelId, LocalId, Moment, Place, PlaceKind,
    Site, Statement, Type, Variable,
};
use crate::whyml::logic::Value;
use ilinva_ir::{Check, Map, Origin, Set, Sort, Span, Term, Var};

/// What a variable is called until a `let` gives it a name.
pub(super) const ANONYMOUS: &str = "tmp#";

/// The variables of all functions. Each stands for one part of a value, and becomes a local wherever it is used.
#[derive(Default)]
pub(super) struct Variables {
    names: Map<Var, String>,
    cells: Set<Var>,
    /// The most mutable fields through which a cell has been reached.
    depths: Map<Var, usize>,
}

impl Variables {
    pub(super) fn add(&mut self, name: &str, sort: Sort) -> Var {
        let var = Var::new(format!("v#{:08}", self.names.len()), sort);
        self.names.insert(var.clone(), name.into());
        var
    }

    pub(super) fn name(&self, var: &Var) -> Option<&str> {
        self.names.get(var).map(String::as_str)
    }

    pub(super) fn christen(&mut self, var: &Var, name: &str) {
        if let Some(own) = self.names.get_mut(var).filter(|own| *own == ANONYMOUS) {
            *own = name.into();
        }
    }

    /// Notes that variables are those of mutable fields.
    pub(super) fn make_cells(&mut self, variables: impl IntoIterator<Item = Var>) {
        self.cells.extend(variables);
    }

    /// Notes through how many mutable fields `value` reaches each of its cells.
    pub(super) fn note_owners(&mut self, value: &Value) {
        for (cell, depth) in value.depths().into_iter().filter(|(_, depth)| *depth > 1) {
            let known = self.depths.entry(cell).or_default();
            *known = depth.max(*known);
        }
    }

    /// Whether a mutable field holds the value that reaches `cell` through `depth` mutable fields.
    pub(super) fn has_owner(&self, cell: &Var, depth: usize) -> bool {
        self.depths.get(cell).is_some_and(|known| *known > depth)
    }

    pub(super) fn is_cell(&self, var: &Var) -> bool {
        self.cells.contains(var)
    }

    /// Whether `var` keeps its value for as long as a name can refer to it.
    pub(super) fn is_steady(&self, var: &Var) -> bool {
        self.names.contains_key(var) && !self.is_cell(var)
    }
}

#[derive(Default)]
pub(super) struct Code {
    /// By their [`LocalId`].
    locals: Set<Var>,
    /// Those that the function has made itself, in order.
    own: Set<Var>,
    /// Variables that stand for the values of others on entry.
    on_entry: Map<Var, Var>,
    block: Vec<Statement>,
    labels: usize,
}

impl Code {
    pub(super) fn declare(&mut self, var: &Var) {
        self.own.insert(var.clone());
    }

    /// How many variables the function has made so far.
    pub(super) fn mark(&self) -> usize {
        self.own.len()
    }

    pub(super) fn is_newer(&self, var: &Var, mark: usize) -> bool {
        self.own
            .get_index_of(var)
            .is_some_and(|position| position >= mark)
    }

    pub(super) fn locals(&self) -> &Set<Var> {
        &self.locals
    }

    pub(super) fn local(&mut self, var: &Var) -> LocalId {
        LocalId(self.locals.insert_full(var.clone()).0)
    }

    pub(super) fn on_entry(&mut self, var: &Var) -> Var {
        let earlier = var.version("entry");
        self.on_entry.insert(earlier.clone(), var.clone());
        earlier
    }

    fn place(&mut self, var: &Var) -> Place {
        Place::new(
            Type::Value(var.sort().clone()),
            PlaceKind::Variable(Variable::Local(self.local(var))),
        )
    }

    fn load(&mut self, var: &Var, span: Span) -> Expr {
        let Some(original) = self.on_entry.get(var).cloned() else {
            return Expr::load(self.place(var), span);
        };
        let present = self.load(&original, span);
        Expr::new(
            present.ty.clone(),
            span,
            ExprKind::At(Moment::Entry, present),
        )
    }

    pub(super) fn expr(&mut self, term: &Term, span: Span) -> Expr {
        if let Some(var) = term.as_var() {
            return self.load(var, span);
        }
        let operands = term
            .vars()
            .into_iter()
            .map(|var| (var.clone(), self.load(&var, span)))
            .collect();
        Expr::new(
            Type::Value(term.sort().clone()),
            span,
            ExprKind::Term(term.clone(), operands),
        )
    }

    pub(super) fn clause(&mut self, formula: &Term, span: Span) -> Clause {
        Clause::made_up(self.expr(formula, span))
    }

    pub(super) fn label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels)
    }

    /// Starts a block of its own. Hand the result to [`Code::close`].
    pub(super) fn open(&mut self) -> Vec<Statement> {
        std::mem::take(&mut self.block)
    }

    pub(super) fn close(&mut self, outer: Vec<Statement>) -> Vec<Statement> {
        std::mem::replace(&mut self.block, outer)
    }

    pub(super) fn emit(&mut self, statement: Statement) {
        self.block.push(statement);
    }

    pub(super) fn append(&mut self, block: Vec<Statement>) {
        self.block.extend(block);
    }

    pub(super) fn assignment(&mut self, var: &Var, value: &Term, span: Span) -> Statement {
        Statement::Assign {
            value: self.expr(value, span),
            place: self.place(var),
            span,
        }
    }

    pub(super) fn assign(&mut self, var: &Var, value: &Term, span: Span) {
        let assignment = self.assignment(var, value, span);
        self.emit(assignment);
    }

    pub(super) fn havoc(&mut self, var: &Var, origin: Origin, span: Span) {
        let place = self.place(var);
        self.emit(Statement::Havoc {
            place,
            origin,
            span,
        });
    }

    pub(super) fn check(&mut self, check: Check, formula: &Term, span: Span) {
        if formula.as_bool() != Some(true) {
            let claim = self.clause(formula, span);
            self.emit(Statement::Check {
                check,
                claim,
                is_specification: true,
            });
        }
    }

    pub(super) fn assume(&mut self, formula: &Term, span: Span) {
        if formula.as_bool() != Some(true) {
            let formula = self.expr(formula, span);
            self.emit(Statement::assume(formula));
        }
    }

    pub(super) fn trust(&mut self, assumption: impl Into<String>) {
        self.emit(Statement::Note {
            assumption: Some(assumption.into()),
            site: None,
        });
    }

    pub(super) fn branch(
        &mut self,
        test: &Term,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
        span: Span,
    ) {
        if !then.is_empty() || !otherwise.is_empty() {
            let test = self.expr(test, span);
            self.emit(Statement::If(test, then, otherwise));
        }
    }

    pub(super) fn call(
        &mut self,
        function: FunctionId,
        inputs: &[Term],
        outputs: &[Var],
        span: Span,
    ) {
        let call = Call {
            callee: Callee::Direct(function),
            arguments: inputs.iter().map(|input| self.expr(input, span)).collect(),
            result: None,
            outputs: outputs.iter().map(|output| self.local(output)).collect(),
            site: Site::unnumbered(span),
        };
        self.emit(Statement::Call(call));
    }

    /// The variables that `block` may change.
    pub(super) fn writes(&self, block: &[Statement]) -> Set<Var> {
        let mut written = Set::default();
        Statement::visit(block, &mut |statement| {
            if let Some(Variable::Local(local)) =
                statement.written_place().and_then(Place::variable)
            {
                written.insert(self.locals[local.0].clone());
            }
            if let Statement::Call(call) = statement {
                written.extend(
                    call.outputs
                        .iter()
                        .map(|output| self.locals[output.0].clone()),
                );
            }
        });
        written
    }
}

/// Puts code in the place of each empty block that is among `gaps`.
pub(super) fn fill(block: &mut Vec<Statement>, gaps: &mut Map<LabelId, Vec<Statement>>) {
    for mut statement in std::mem::take(block) {
        match &statement {
            Statement::Block(label, _) if let Some(code) = gaps.swap_remove(label) => {
                block.extend(code)
            }
            _ => {
                if !gaps.is_empty() {
                    statement
                        .blocks_mut()
                        .into_iter()
                        .for_each(|inner| fill(inner, gaps));
                }
                block.push(statement);
            }
        }
    }
}

/// Makes `span` the place of the checks in `block`.
pub(super) fn relocate(block: &mut [Statement], span: Span) {
    for statement in block {
        if let Statement::Check { claim, .. } = statement {
            claim.site.span = span;
        }
        statement
            .blocks_mut()
            .into_iter()
            .for_each(|inner| relocate(inner, span));
    }
}
