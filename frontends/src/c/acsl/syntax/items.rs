//! The syntax of clauses and of logic declarations.

use super::ast::{
    Body, ClauseKind, Declaration, Item, ItemKind, Statement, StatementKind, Trust, TypeName,
};
use super::lexer::Kind;
use super::parser::Parser;
use crate::frontend::{Result, unsupported};

/// The keywords with which Frama-C's plug-ins are tuned. They claim nothing about the program.
const ADVICE: &[&str] = &[
    "unroll",
    "unfold",
    "pragma",
    "slevel",
    "split",
    "dynamic_split",
    "merge",
    "subdivide",
    "widen_hints",
    "eva_allocate",
    "slice",
    "impact",
    "slice_preserve_expr",
    "slice_preserve_ctrl",
    "slice_preserve_stmt",
    "impact_stmt",
    "probe",
];

/// The keywords of the items that matter only to what names them.
const DECLARATIONS: &[&str] = &[
    "predicate",
    "logic",
    "inductive",
    "lemma",
    "axiom",
    "model",
    "type",
];

/// The other words at which reading goes on after one of those that cannot be read.
const RESUMPTIONS: &[&str] = &[
    "axiomatic",
    "global",
    "weak",
    "strong",
    "volatile",
    "check",
    "admit",
    "requires",
    "ensures",
    "assigns",
    "behavior",
    "terminates",
    "decreases",
    "exits",
    "allocates",
    "frees",
    "assert",
    "loop",
];

impl Parser<'_> {
    pub(super) fn annotation(&mut self) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        let mut behaviors = Vec::new();
        while !self.is_at_end() {
            if self.accept("axiomatic") {
                self.identifier()?;
                self.axiomatic(&mut items)?;
            } else if self.accept("for") {
                behaviors = self.list(Parser::identifier)?;
                self.expect(":")?;
                if self.is_at_end() {
                    return self.unexpected(self.peek());
                }
            } else {
                let item = Item {
                    span: self.peek().span,
                    behaviors: behaviors.clone(),
                    kind: self.item_or_broken()?,
                };
                // All the clauses of a loop or a contract after a `for` fall under it, but only one assertion does.
                if !item.belongs_to_loop() && !item.belongs_to_contract() {
                    behaviors.clear();
                }
                items.push(item);
            }
        }
        Ok(items)
    }

    fn axiomatic(&mut self, items: &mut Vec<Item>) -> Result<()> {
        self.expect("{")?;
        while !self.accept("}") {
            let first = self.peek();
            let item = Item {
                span: first.span,
                behaviors: Vec::new(),
                kind: self.item_or_broken()?,
            };
            if !item.is_global() {
                return self.unexpected(first);
            }
            items.push(item);
        }
        Ok(())
    }

    /// A declaration that cannot be read is passed over, so that it refuses only what uses it.
    fn item_or_broken(&mut self) -> Result<ItemKind> {
        let start = self.position();
        let keyword = self.peek().text;
        let may_be_left_out = DECLARATIONS.contains(&keyword) && self.ahead(1).text != "invariant";
        let reason = match self.item() {
            Err(reason) if may_be_left_out => reason,
            outcome => return outcome,
        };

        self.seek(start + 1);
        let is_named = ["predicate", "logic", "inductive"].contains(&keyword);
        let mut name = None;
        let mut depth = 0;
        while !self.is_at_end()
            && !DECLARATIONS.contains(&self.peek().text)
            && !RESUMPTIONS.contains(&self.peek().text)
        {
            if self.sees("}") && depth == 0 {
                break;
            }
            let token = self.advance();
            depth += i32::from(token.text == "{") - i32::from(token.text == "}");
            if is_named
                && token.kind == Kind::Word
                && ["(", "{", "=", ";"].contains(&self.peek().text)
            {
                name.get_or_insert(token.text.to_string());
            }
        }
        Ok(ItemKind::Broken { name, reason })
    }

    fn item(&mut self) -> Result<ItemKind> {
        let keyword = self.advance();
        let kind = match keyword.text {
            "behavior" => {
                let name = self.identifier()?;
                self.expect(":")?;
                return Ok(ItemKind::Behavior(name));
            }
            "inductive" => return self.inductive(),
            "check" => self.marked_clause(Trust::Checked, StatementKind::CheckedLemma)?,
            "admit" => self.marked_clause(Trust::Admitted, StatementKind::Lemma)?,
            "assume" => self.clause(ClauseKind::Assert, Trust::Admitted)?,
            "assert" | "invariant" => self.clause(ClauseKind::Assert, Trust::Proved)?,
            "requires" => self.clause(ClauseKind::Requires, Trust::Proved)?,
            "assumes" => self.clause(ClauseKind::Assumes, Trust::Proved)?,
            "ensures" => self.clause(ClauseKind::Ensures, Trust::Proved)?,
            "assigns" => self.assigns(false)?,
            "allocates" => self.allocation(false)?,
            "frees" => ItemKind::Allocation {
                of_loop: false,
                freed: self.list(Parser::term)?,
            },
            "terminates" | "decreases" => self.measure(ItemKind::Termination)?,
            "exits" => ItemKind::Exits(self.term()?),
            "calls" => self.measure(ItemKind::Calls)?,
            "complete" | "disjoint" => self.coverage(keyword.text == "complete")?,
            "loop" => return self.loop_clause(),
            "predicate" => self.declaration(None)?,
            "logic" => {
                let result = self.type_name()?;
                self.declaration(Some(result))?
            }
            "axiom" => ItemKind::Statement(self.statement(StatementKind::Axiom)?),
            "lemma" => ItemKind::Statement(self.statement(StatementKind::Lemma)?),
            "breaks" | "continues" | "returns" => {
                self.term()?;
                ItemKind::Unsupported {
                    construct: "`breaks`, `continues` and `returns` clauses",
                    is_global: false,
                }
            }
            "global" | "weak" | "strong" | "type" if self.sees_invariant() => {
                self.invariant(keyword.text == "strong")?
            }
            "type" => return self.logic_type(),
            "model" => return unsupported(keyword.span, "a model field"),
            "volatile" => return self.unsupported_global("a `volatile` annotation"),
            word if ADVICE.contains(&word) => return self.advice(false),
            _ => return self.unexpected(keyword),
        };
        self.expect(";")?;
        Ok(kind)
    }

    fn clause(&mut self, kind: ClauseKind, trust: Trust) -> Result<ItemKind> {
        Ok(ItemKind::Clause(kind, trust, self.term()?))
    }

    /// What follows `check` or `admit`. Without another keyword, it is an assertion.
    fn marked_clause(&mut self, trust: Trust, lemma: StatementKind) -> Result<ItemKind> {
        let follower = self.ahead(1);
        let has_operand = follower.kind != Kind::Symbol || ["(", "!", "*"].contains(&follower.text);
        let kind = match self.peek().text {
            "requires" => ClauseKind::Requires,
            "ensures" => ClauseKind::Ensures,
            "invariant" if has_operand => ClauseKind::Assert,
            "loop" if follower.text == "invariant" => {
                self.advance();
                ClauseKind::LoopInvariant
            }
            "exits" if has_operand => {
                self.advance();
                return Ok(ItemKind::Exits(self.term()?));
            }
            "lemma" if has_operand => {
                self.advance();
                return Ok(ItemKind::Statement(self.statement(lemma)?));
            }
            _ => return self.clause(ClauseKind::Assert, trust),
        };
        self.advance();
        self.clause(kind, trust)
    }

    fn loop_clause(&mut self) -> Result<ItemKind> {
        let keyword = self.advance();
        let kind = match keyword.text {
            "invariant" => self.clause(ClauseKind::LoopInvariant, Trust::Proved)?,
            "assigns" => self.assigns(true)?,
            "allocates" | "frees" => self.allocation(true)?,
            "variant" => self.measure(ItemKind::LoopVariant)?,
            word if ADVICE.contains(&word) => return self.advice(true),
            word if keyword.kind == Kind::Word => {
                return unsupported(keyword.span, format!("the clause `loop {word}`"));
            }
            _ => return self.unexpected(keyword),
        };
        self.expect(";")?;
        Ok(kind)
    }

    fn advice(&mut self, of_loop: bool) -> Result<ItemKind> {
        self.skip_through(";")?;
        Ok(ItemKind::Advice { of_loop })
    }

    fn assigns(&mut self, of_loop: bool) -> Result<ItemKind> {
        let targets = self.list(Parser::term)?;
        let has_sources = self.accept("\\from");
        if has_sources {
            self.list(Parser::term)?;
        }
        Ok(ItemKind::Assigns {
            of_loop,
            targets,
            has_sources,
        })
    }

    fn allocation(&mut self, of_loop: bool) -> Result<ItemKind> {
        self.list(Parser::term)?;
        Ok(ItemKind::Allocation {
            of_loop,
            freed: Vec::new(),
        })
    }

    /// The terms of a clause that is not checked.
    fn measure(&mut self, kind: ItemKind) -> Result<ItemKind> {
        self.list(Parser::term)?;
        if self.accept("for") {
            self.identifier()?;
        }
        Ok(kind)
    }

    fn coverage(&mut self, is_complete: bool) -> Result<ItemKind> {
        self.expect("behaviors")?;
        let mut names = Vec::new();
        if !self.sees(";") {
            names = self.list(Parser::identifier)?;
        }
        Ok(ItemKind::Coverage { is_complete, names })
    }

    /// A declaration up to its body.
    fn profile(&mut self, result: Option<TypeName>) -> Result<Declaration> {
        let name = self.identifier()?;
        let labels = self.labels()?;
        // Whatever uses a type variable is refused for its unknown type.
        if self.sees("<") {
            self.type_arguments()?;
        }

        let mut parameters = Vec::new();
        if self.accept("(") {
            if !self.sees(")") {
                parameters = self.binders()?;
            }
            self.expect(")")?;
        }
        Ok(Declaration {
            name,
            labels,
            parameters,
            result,
            body: Body::Abstract(None),
        })
    }

    fn declaration(&mut self, result: Option<TypeName>) -> Result<ItemKind> {
        let mut declaration = self.profile(result)?;
        if self.accept("=") {
            declaration.body = Body::Defined(self.term()?);
        } else if self.accept("reads") {
            declaration.body = Body::Abstract(Some(self.list(Parser::term)?));
        }
        Ok(ItemKind::Declaration(declaration))
    }

    fn inductive(&mut self) -> Result<ItemKind> {
        let mut declaration = self.profile(None)?;
        let mut cases = Vec::new();
        self.expect("{")?;
        while !self.accept("}") {
            self.expect("case")?;
            cases.push(self.statement(StatementKind::Case)?);
            self.expect(";")?;
        }
        declaration.body = Body::Inductive(cases);
        Ok(ItemKind::Declaration(declaration))
    }

    fn statement(&mut self, kind: StatementKind) -> Result<Statement> {
        let name = self.identifier()?;
        let labels = self.labels()?;
        if self.sees("<") {
            self.type_arguments()?;
        }
        self.expect(":")?;
        Ok(Statement {
            kind,
            name,
            labels,
            formula: self.term()?,
        })
    }

    fn sees_invariant(&self) -> bool {
        self.sees("invariant") || self.ahead(1).text == "invariant"
    }

    fn invariant(&mut self, is_strong: bool) -> Result<ItemKind> {
        self.skip_through("invariant")?;
        let mut declaration = self.profile(None)?;
        if !self.accept("=") {
            self.expect(":")?;
        }
        declaration.body = Body::Defined(self.term()?);
        Ok(match is_strong {
            true => ItemKind::Unsupported {
                construct: "a strong invariant",
                is_global: true,
            },
            false => ItemKind::Invariant(declaration),
        })
    }

    fn logic_type(&mut self) -> Result<ItemKind> {
        let span = self.peek().span;
        let name = self.identifier()?;
        if self.accept(";") {
            return Ok(ItemKind::AbstractType(name));
        }

        let mut rest = (1..).map(|count| self.ahead(count).text);
        if !self.sees("=") || rest.find(|text| [";", "|", "(", "{", ""].contains(text)) != Some(";")
        {
            return unsupported(span, "a logic type with parameters, constructors or fields");
        }
        self.advance();
        let meaning = self.type_name()?;
        self.expect(";")?;
        Ok(ItemKind::Type(name, meaning))
    }

    fn unsupported_global(&mut self, construct: &'static str) -> Result<ItemKind> {
        self.skip_through(";")?;
        Ok(ItemKind::Unsupported {
            construct,
            is_global: true,
        })
    }
}
