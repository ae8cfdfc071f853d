//! Jumps and exceptions. The code of a `finally` is copied to every place that leaves through it.

use super::{Frame, Lowering};
use crate::frontend::{Result, error};
use crate::syntax::Parts;
use ilinva_ir::{Check, Claim, Label, Origin, Sort, Span, Stmt, Term};
use tree_sitter::Node;

/// A construct that is open around the code being lowered.
#[derive(Clone)]
pub(super) enum Handler<'a> {
    /// What `break`, `continue`, `yield` or `return` leaves, with the names under which it can be reached.
    Target(&'static str, Vec<&'a str>, Label),
    /// The classes of each `catch`, with the label that leads to it.
    Catches(Vec<(Vec<&'a str>, Label)>),
    Finally(Node<'a>, Box<Frame<'a>>),
}

/// The superclass of one of the JDK's exceptions.
pub(super) fn parent(class: &str) -> Option<&'static str> {
    let runtime = [
        "Arithmetic",
        "NullPointer",
        "IndexOutOfBounds",
        "NegativeArraySize",
        "IllegalArgument",
        "IllegalState",
        "ClassCast",
        "UnsupportedOperation",
    ];
    Some(match class {
        "Exception" | "Error" => "Throwable",
        "RuntimeException" | "IOException" | "InterruptedException" => "Exception",
        "AssertionError" => "Error",
        "ArrayIndexOutOfBoundsException" | "StringIndexOutOfBoundsException" => {
            "IndexOutOfBoundsException"
        }
        "NumberFormatException" => "IllegalArgumentException",
        _ => class
            .strip_suffix("Exception")
            .filter(|it| runtime.contains(it))
            .map(|_| "RuntimeException")?,
    })
}

impl<'a> Lowering<'a> {
    /// Lowers the `finally` at position `at`, as where its `try` stands.
    fn run_finally(&mut self, at: usize) -> Result<()> {
        let Handler::Finally(block, frame) = self.handlers[at].clone() else {
            return Ok(());
        };
        let (inner, current) = (
            self.handlers.split_off(at),
            std::mem::replace(&mut self.frame, *frame),
        );
        self.frame.repeated |= current.repeated;
        let result = self.statement(block);
        self.handlers.extend(inner);
        self.frame = current;
        result
    }

    /// `break`, `continue`, `yield` or `return`, to the construct with `name`, or else the nearest.
    pub(super) fn jump(&mut self, kind: &str, name: &str, span: Span) -> Result<()> {
        for at in (0..self.handlers.len()).rev() {
            match &self.handlers[at] {
                Handler::Target(own, names, label) if *own == kind && names.contains(&name) => {
                    self.b.emit(Stmt::Exit(*label));
                    return Ok(());
                }
                Handler::Target("return", ..) => break,
                _ => self.run_finally(at)?,
            }
        }
        error(span, format!("this `{kind}` has nothing to leave"))
    }

    pub(super) fn is_guarded(&self) -> bool {
        self.handlers
            .iter()
            .any(|it| !matches!(it, Handler::Target(..)))
    }

    /// Throws an exception of `class`, or unless `exact`, of a subclass. If nothing catches it, the run fails `check`,
    /// or ends quietly.
    pub(super) fn throw(
        &mut self,
        class: &str,
        exact: bool,
        check: Option<Check>,
        span: Span,
    ) -> Result<()> {
        let ancestry = self.classes.ancestry(class);
        for at in (0..self.handlers.len()).rev() {
            let Handler::Catches(catches) = self.handlers[at].clone() else {
                self.run_finally(at)?;
                continue;
            };
            for (caught, label) in catches
                .iter()
                .flat_map(|(classes, label)| classes.iter().map(move |it| (*it, *label)))
            {
                if caught == "Throwable" || ancestry.contains(caught) {
                    self.b.emit(Stmt::Exit(label));
                    return Ok(());
                }
                let theirs = self.classes.ancestry(caught);
                if !ancestry.contains("Throwable")
                    || !exact && (theirs.contains(class) || !theirs.contains("Throwable"))
                {
                    let matches =
                        self.b
                            .draw("caught#", Sort::Bool, None, Origin::Approximation, span);
                    self.b.branch(&matches, vec![Stmt::Exit(label)], Vec::new());
                }
            }
        }
        let forbidding = self.pass.allowed_exceptions.iter().filter(|it| {
            it.1.iter()
                .all(|allowed| !ancestry.contains(allowed.as_str()))
        });
        let expected = Term::all(forbidding.map(|it| it.0.not()));
        if check.is_none() {
            self.b.check(Check::Postcondition, expected, span);
        }
        match check.filter(|it| self.b.options.checks.include(*it)) {
            Some(check) => self.b.emit(Stmt::Assert(Claim {
                formula: Term::bool(false),
                check,
                span,
            })),
            None => {
                self.b.trust("an exception that nothing catches, and no check asks about, ends the run quietly");
                self.b.assume(Term::bool(false));
            }
        }
        Ok(())
    }

    /// Throws `exception` unless `formula` holds.
    pub(super) fn require(
        &mut self,
        formula: Term,
        exception: &str,
        check: Check,
        span: Span,
    ) -> Result<()> {
        if !self.b.quiet && formula.as_bool() != Some(true) {
            let (code, ()) = self.apart(|this| this.throw(exception, true, Some(check), span))?;
            self.b.branch(&formula.not(), code, Vec::new());
        }
        Ok(())
    }

    /// Lets code that we do not see throw anything, where that can be noticed.
    pub(super) fn may_throw(&mut self, span: Span) -> Result<()> {
        if self.is_guarded() {
            let throws = self
                .b
                .draw("throws#", Sort::Bool, None, Origin::Approximation, span);
            let (code, ()) = self.apart(|this| this.throw("Throwable", false, None, span))?;
            self.b.branch(&throws, code, Vec::new());
        }
        Ok(())
    }

    pub(super) fn try_statement(&mut self, node: Node<'a>) -> Result<()> {
        let (clauses, finally): (Vec<Node<'a>>, Vec<Node<'a>>) = node
            .items()
            .into_iter()
            .skip(1)
            .partition(|it| it.kind() == "catch_clause");
        let finally = finally.first().and_then(|it| it.items().pop());
        self.handlers
            .extend(finally.map(|block| Handler::Finally(block, Box::new(self.frame.clone()))));
        let types = |clause: &Node<'a>| clause.find(&|it| it.kind() == "catch_type")[0].items();
        let name = |ty: Node<'a>| {
            self.classes
                .source(ty)
                .rsplit('.')
                .next()
                .unwrap_or_default()
        };
        let names: Vec<Vec<&'a str>> = clauses
            .iter()
            .map(|it| types(it).into_iter().map(name).collect())
            .collect();
        let (catches, end): (Vec<_>, _) = (
            names.into_iter().map(|it| (it, self.b.label())).collect(),
            self.b.label(),
        );
        self.handlers.push(Handler::Catches(catches.clone()));
        let (mut code, ()) = self.apart(|this| this.statement(node.part("body")))?;
        self.handlers.pop();
        for (clause, (classes, label)) in clauses.into_iter().zip(catches) {
            code.push(Stmt::Exit(end));
            code = vec![Stmt::Block(label, code)];
            let ty = super::classes::Type::named(if let [only] = classes[..] {
                only
            } else {
                "Throwable"
            });
            code.extend(
                self.apart(|this| {
                    this.scoped(|this| {
                        let slot =
                            this.declare(this.classes.source(clause.items()[0].part("name")), ty);
                        let is_read = |it: Node<'a>| {
                            it.kind() == "identifier"
                                && this.classes.source(it) == slot.var.base_name()
                        };
                        if !clause.part("body").find(&is_read).is_empty() {
                            this.arbitrary(
                                &slot,
                                true,
                                false,
                                Origin::Approximation,
                                this.classes.span(clause),
                            );
                        }
                        this.statement(clause.part("body"))
                    })
                })?
                .0,
            );
        }
        self.b.block(end, code);
        finally.map_or(Ok(()), |block| {
            self.handlers.pop();
            self.statement(block)
        })
    }
}
