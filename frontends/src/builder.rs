//! Collects the statements of a procedure while a frontend walks its source.

use crate::frontend::{Result, error};
use crate::{Diagnostic, Options};
use ilinva_ir::{
    Check, Claim, IntType, Label, LoopId, LoopInfo, Map, Origin, Procedure, Program, Set, Sort,
    Span,
};
use ilinva_ir::{Loop, Stmt, Term, Var, visit, writes};

/// Inlining can double the code with each level of calls, so it needs an end.
const MAX_STATEMENTS: usize = 1_000_000;

/// An earlier point of the run, whose values a specification may read. `None` is the present.
pub(crate) type Era = Option<usize>;

pub(crate) struct Builder {
    pub(crate) options: Options,
    pub(crate) program: Program,
    pub(crate) warnings: Vec<Diagnostic>,
    /// In a specification, reading memory and dividing check nothing.
    pub(crate) quiet: bool,
    /// The era that [`Builder::read`] reads in.
    pub(crate) era: Era,
    /// Variables that keep their present value in every era.
    pub(crate) timeless: Set<Var>,
    /// Those of the hints that made sense at some loop.
    pub(crate) used_hints: Set<usize>,
    eras: Vec<Map<Var, Var>>,
    code: Vec<Stmt>,
    /// How many variables have each name.
    names: Map<String, u32>,
    /// For each variable so far, the position of its name in `names`.
    named: Vec<usize>,
    labels: u32,
    logical: usize,
    emitted: usize,
}

/// What to go back to when a procedure must be lowered again.
pub(crate) struct Checkpoint {
    variables: usize,
    loops: usize,
}

impl Builder {
    pub(crate) fn new(options: &Options) -> Builder {
        let (program, warnings, timeless, used_hints, eras, code, names) = Default::default();
        let options = options.clone();
        Builder {
            options,
            program,
            warnings,
            quiet: false,
            era: None,
            timeless,
            used_hints,
            eras,
            code,
            names,
            named: Vec::new(),
            labels: 0,
            logical: 0,
            emitted: 0,
        }
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            variables: self.named.len(),
            loops: self.program.loops.len(),
        }
    }

    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) {
        for position in self.named.drain(checkpoint.variables..) {
            self.names[position] -= 1;
        }
        self.program.loops.truncate(checkpoint.loops);

        self.code.clear();
        self.timeless.clear();
        self.quiet = false;
        self.era = None;
    }

    pub(crate) fn trust(&mut self, assumption: impl Into<String>) {
        let assumption = assumption.into();
        if !self.program.assumptions.contains(&assumption) {
            self.program.assumptions.push(assumption);
        }
    }

    pub(crate) fn warn(&mut self, span: Span, message: impl Into<String>) {
        let warning = Diagnostic {
            span,
            message: message.into(),
        };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn variable(&mut self, name: &str, sort: Sort, range: Option<IntType>) -> Var {
        let entry = self.names.entry(name.into());
        self.named.push(entry.index());
        let uses = entry.or_default();
        *uses += 1;

        Var::ranged(
            if *uses == 1 {
                name.into()
            } else {
                format!("{name}#{uses}")
            },
            sort,
            range,
        )
    }

    /// A name that no program variable has, for a bound variable or a logic function.
    pub(crate) fn logical_name(&mut self, name: &str) -> String {
        self.logical += 1;
        format!("{name}#q{}", self.logical)
    }

    pub(crate) fn bound(&mut self, name: &str, sort: Sort) -> Var {
        Var::new(self.logical_name(name), sort)
    }

    pub(crate) fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub(crate) fn new_loop(&mut self, function: &str, span: Span) -> LoopId {
        self.program
            .loops
            .push(LoopInfo::new(function, span, Vec::new()));
        self.program.loops.len() - 1
    }

    pub(crate) fn within_limits(&self, span: Span) -> Result<()> {
        if self.emitted > MAX_STATEMENTS {
            return error(
                span,
                format!(
                    "with its calls inlined, the program has more than {MAX_STATEMENTS} statements"
                ),
            );
        }
        Ok(())
    }

    pub(crate) fn emit(&mut self, stmt: Stmt) {
        self.emitted += 1;
        self.code.push(stmt);
    }

    pub(crate) fn append(&mut self, block: Vec<Stmt>) {
        self.code.extend(block);
    }

    /// Starts a block of its own. Hand the result to [`Builder::close`].
    pub(crate) fn open(&mut self) -> Vec<Stmt> {
        std::mem::take(&mut self.code)
    }

    pub(crate) fn close(&mut self, outer: Vec<Stmt>) -> Vec<Stmt> {
        std::mem::replace(&mut self.code, outer)
    }

    pub(crate) fn assign(&mut self, var: &Var, value: Term) {
        self.emit(Stmt::Assign(var.clone(), value));
    }

    pub(crate) fn assume(&mut self, formula: Term) {
        if formula.as_bool() != Some(true) {
            self.emit(Stmt::Assume(formula));
        }
    }

    /// Notes that undefined behaviour follows unless `formula` holds.
    pub(crate) fn defined(&mut self, formula: Term) {
        if formula.as_bool() != Some(true) && !self.quiet {
            self.emit(Stmt::Defined(formula));
        }
    }

    /// Asserts `formula` if the user asked for this kind of check, and otherwise assumes it.
    pub(crate) fn check(&mut self, check: Check, formula: Term, span: Span) {
        if formula.as_bool() == Some(true) || self.quiet {
            return;
        }
        if self.options.checks.include(check) {
            return self.emit(Stmt::Assert(Claim {
                formula,
                check,
                span,
            }));
        }
        self.trust(match check {
            Check::Bounds => {
                "every array index and pointer is within bounds (see `--checks bounds`)"
            }
            Check::Division => "no divisor is zero (see `--checks division`)",
            Check::Overflow => "signed arithmetic does not overflow (see `--checks overflow`)",
            _ => "assertions and contracts hold (see `--checks assertions`)",
        });
        self.emit(if matches!(check, Check::Bounds | Check::Overflow) {
            Stmt::Defined(formula)
        } else {
            Stmt::Assume(formula)
        });
    }

    pub(crate) fn draw(
        &mut self,
        name: &str,
        sort: Sort,
        range: Option<IntType>,
        origin: Origin,
        span: Span,
    ) -> Term {
        let var = self.variable(name, sort, range);
        self.emit(Stmt::Havoc(var.clone(), origin, span));
        var.term()
    }

    /// Gives `var` any value in `range`, which may be narrower than its own.
    pub(crate) fn havoc(&mut self, var: &Var, range: Option<IntType>, origin: Origin, span: Span) {
        if range == var.range() {
            return self.emit(Stmt::Havoc(var.clone(), origin, span));
        }
        let input = self.draw(var.base_name(), var.sort().clone(), range, origin, span);
        self.assign(var, input);
    }

    /// A term that keeps the value that `term` has now.
    pub(crate) fn freeze(&mut self, term: &Term) -> Term {
        if term.as_const().is_some() {
            return term.clone();
        }
        let var = self.variable(
            "tmp#",
            term.sort().clone(),
            term.as_var().and_then(Var::range),
        );
        self.assign(&var, term.clone());
        var.term()
    }

    pub(crate) fn branch(&mut self, test: &Term, then: Vec<Stmt>, otherwise: Vec<Stmt>) {
        let only_checks = |block: &[Stmt]| {
            block
                .iter()
                .all(|it| matches!(it, Stmt::Assume(_) | Stmt::Defined(_) | Stmt::Assert(_)))
        };
        if !only_checks(&then) || !only_checks(&otherwise) || test.size() > 200 {
            return self.emit(Stmt::If(test.clone(), then, otherwise));
        }
        for (test, block) in [(test.clone(), then), (test.not(), otherwise)] {
            let dead_end = block.iter().position(|it| {
                !matches!(it, Stmt::Defined(_)) && it.terms()[0].as_bool() == Some(false)
            });
            let guarded = block
                .iter()
                .take(dead_end.map_or(block.len(), |it| it + 1))
                .map(|it| it.map_terms(&mut |term| test.implies(term)));
            self.code
                .extend(guarded.filter(|it| it.terms()[0].as_bool() != Some(true)));
        }
    }

    /// The value of whichever side `test` picks. Each side is the code that it needs, with its value.
    pub(crate) fn choose(
        &mut self,
        test: &Term,
        mut then: (Vec<Stmt>, Term),
        mut otherwise: (Vec<Stmt>, Term),
    ) -> Term {
        if writes(&then.0).is_empty() && writes(&otherwise.0).is_empty() {
            self.branch(test, then.0, otherwise.0);
            return test.ite(&then.1, &otherwise.1);
        }
        let result = self.variable("tmp#", then.1.sort().clone(), None);
        then.0.push(Stmt::Assign(result.clone(), then.1));
        otherwise.0.push(Stmt::Assign(result.clone(), otherwise.1));
        self.emit(Stmt::If(test.clone(), then.0, otherwise.0));
        result.term()
    }

    /// `left && right` or `left || right`, where the code of `right` only runs if it matters.
    pub(crate) fn short_circuit(
        &mut self,
        both: bool,
        left: &Term,
        right: (Vec<Stmt>, Term),
    ) -> Term {
        let decided = (Vec::new(), Term::bool(!both));
        if both {
            self.choose(left, right, decided)
        } else {
            self.choose(left, decided, right)
        }
    }

    /// Appends `body` as a block that `label` leaves, or as it is if nothing leaves it.
    pub(crate) fn block(&mut self, label: Label, body: Vec<Stmt>) {
        self.code.extend(labelled(label, body));
    }

    /// Appends a loop that runs `head`, tests `condition`, and runs `body`. `exit` leaves it.
    pub(crate) fn repeat(&mut self, mut it: Loop, mut head: Vec<Stmt>, exit: Label) {
        if !head.is_empty() {
            let condition = std::mem::replace(&mut it.condition, Term::bool(true));
            head.push(Stmt::If(
                condition.not(),
                vec![Stmt::Exit(exit)],
                Vec::new(),
            ));
            head.append(&mut it.body);
            it.body = head;
        }
        if !self.options.checks.assertions {
            it.invariants.clear();
        }
        self.block(exit, vec![Stmt::While(it)]);
    }

    pub(crate) fn new_era(&mut self) -> usize {
        self.eras.push(Map::default());
        self.eras.len() - 1
    }

    /// The value of `var` in the current era.
    pub(crate) fn read(&mut self, var: &Var) -> Term {
        match self.era {
            Some(era) if !self.timeless.contains(var) => self.snapshot(era, var).term(),
            _ => var.term(),
        }
    }

    /// The variable that holds the value of `var` in `era`.
    pub(crate) fn snapshot(&mut self, era: usize, var: &Var) -> Var {
        self.eras[era]
            .entry(var.clone())
            .or_insert_with(|| var.snapshot(era))
            .clone()
    }

    /// The variables that were read in `era`, each with its snapshot.
    pub(crate) fn snapshots(&self, era: usize) -> &Map<Var, Var> {
        &self.eras[era]
    }

    /// For the snapshots of `era` that `code` gives no reason for, the variables that can stand in their place.
    pub(crate) fn needless_snapshots(&self, era: usize, code: &[Stmt]) -> Map<Var, Term> {
        let written = writes(code);
        self.eras[era]
            .iter()
            .filter(|it| !written.contains(it.0))
            .map(|(var, copy)| (copy.clone(), var.term()))
            .collect()
    }

    /// Appends `code`, whose start is `era`, after taking the snapshots that it needs.
    pub(crate) fn append_from(&mut self, era: usize, code: Vec<Stmt>) {
        let needless = self.needless_snapshots(era, &code);
        let copies = self.eras[era]
            .iter()
            .filter(|it| !needless.contains_key(it.1));
        self.code
            .extend(copies.map(|(var, copy)| Stmt::Assign(copy.clone(), var.term())));
        if needless.is_empty() {
            return self.append(code);
        }
        visit(&code, &mut |stmt| {
            if let Stmt::While(it) = stmt {
                let info = &mut self.program.loops[it.id];
                info.hints
                    .iter_mut()
                    .chain(info.wishes.iter_mut().flatten())
                    .for_each(|hint| *hint = hint.substitute(&needless));
            }
        });
        self.code.extend(
            code.iter()
                .map(|it| it.map_terms(&mut |term| term.substitute(&needless))),
        );
    }

    pub(crate) fn finish_procedure(&mut self, name: &str) {
        let body = self.open();
        let mut accumulates = false;
        visit(&body, &mut |stmt| {
            let Stmt::While(it) = stmt else { return };
            visit(
                &it.body,
                &mut |stmt| {
                    accumulates |=
                        matches!(stmt, Stmt::Assign(var, value) if adds_a_cell(var, value))
                },
            );
        });
        if accumulates {
            self.program.theory.define_range_sum();
        }
        self.program.procedures.push(Procedure {
            name: name.into(),
            body,
        });
    }

    pub(crate) fn into_unit(mut self, annotator: impl crate::Annotator + 'static) -> crate::Unit {
        if self.options.function.is_some() {
            self.trust("the other functions meet their contracts");
        }
        for (index, hint) in self.options.hints.clone().iter().enumerate() {
            if !self.used_hints.contains(&index) {
                self.warn(
                    Span::default(),
                    format!("the hint `{hint}` is not an expression in the scope of any loop"),
                );
            }
        }
        crate::Unit {
            warnings: self.warnings,
            ..crate::Unit::new(self.program, annotator)
        }
    }
}

fn drop_last_exit(label: Label, block: &mut Vec<Stmt>) {
    match block.last_mut() {
        Some(Stmt::Exit(left)) if *left == label => drop(block.pop()),
        Some(Stmt::If(_, then, otherwise)) => [then, otherwise]
            .into_iter()
            .for_each(|it| drop_last_exit(label, it)),
        _ => {}
    }
}

pub(crate) fn labelled(label: Label, mut body: Vec<Stmt>) -> Vec<Stmt> {
    drop_last_exit(label, &mut body);
    let mut used = false;
    visit(&body, &mut |stmt| {
        used |= matches!(stmt, Stmt::Exit(left) if *left == label)
    });
    if used {
        vec![Stmt::Block(label, body)]
    } else {
        body
    }
}

/// Whether `var := value` adds a cell of another array to `var`, or to one of its own cells.
fn adds_a_cell(var: &Var, value: &Term) -> bool {
    let is_cell = |it: &Term| it.op() == Some(&ilinva_ir::Op::Select);
    let sums = value.find_all(|it| it.op() == Some(&ilinva_ir::Op::Add));
    sums.iter().any(|sum| {
        let atoms = ilinva_ir::Linear::of(sum).atoms;
        atoms.keys().any(|it| it.array_root() == Some(var))
            && atoms
                .keys()
                .any(|it| is_cell(it) && it.array_root() != Some(var))
    })
}
