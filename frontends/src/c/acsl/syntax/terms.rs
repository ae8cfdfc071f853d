//! The syntax of terms and formulas.

use super::ast::{Connective, Designator, Expr, Form, Prefix, Update};
use super::lexer::Kind;
use super::parser::Parser;
use crate::frontend::Result;
use crate::function::{Binary, Comparison};
use crate::syntax::{MAX_NESTING, too_deep};
use ilinva_ir::{Quantifier, Span};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Any,
    Conditional,
    Iff,
    Implies,
    Or,
    Xor,
    And,
    BitIff,
    BitImplies,
    BitOr,
    BitXor,
    BitAnd,
    Member,
    Comparison,
    Shift,
    Sum,
    Product,
}

#[derive(Clone, Copy)]
enum Infix {
    Conditional,
    Connective(Connective),
    BitIff,
    BitImplies,
    Arithmetic(Binary),
    Member,
    Comparison(Comparison),
}

fn infix(text: &str) -> Option<(Level, Infix)> {
    let connective = |level, operator| (level, Infix::Connective(operator));
    let arithmetic = |level, operator| (level, Infix::Arithmetic(operator));
    let comparison = |operator| (Level::Comparison, Infix::Comparison(operator));
    Some(match text {
        "?" => (Level::Conditional, Infix::Conditional),
        "<==>" => connective(Level::Iff, Connective::Iff),
        "==>" => connective(Level::Implies, Connective::Implies),
        "||" => connective(Level::Or, Connective::Or),
        "^^" => connective(Level::Xor, Connective::Xor),
        "&&" => connective(Level::And, Connective::And),
        "<-->" => (Level::BitIff, Infix::BitIff),
        "-->" => (Level::BitImplies, Infix::BitImplies),
        "|" => arithmetic(Level::BitOr, Binary::BitOr),
        "^" => arithmetic(Level::BitXor, Binary::BitXor),
        "&" => arithmetic(Level::BitAnd, Binary::BitAnd),
        "\\in" => (Level::Member, Infix::Member),
        "==" => comparison(Comparison::Equal),
        "!=" => comparison(Comparison::Unequal),
        "<" => comparison(Comparison::Less),
        "<=" => comparison(Comparison::AtMost),
        ">" => comparison(Comparison::Greater),
        ">=" => comparison(Comparison::AtLeast),
        "<<" => arithmetic(Level::Shift, Binary::ShiftLeft),
        ">>" => arithmetic(Level::Shift, Binary::ShiftRight),
        "+" => arithmetic(Level::Sum, Binary::Add),
        "-" => arithmetic(Level::Sum, Binary::Subtract),
        "*" => arithmetic(Level::Product, Binary::Multiply),
        "/" => arithmetic(Level::Product, Binary::Divide),
        "%" => arithmetic(Level::Product, Binary::Remainder),
        _ => return None,
    })
}

fn prefix(text: &str) -> Option<Prefix> {
    Some(match text {
        "+" => Prefix::Plus,
        "-" => Prefix::Minus,
        "!" => Prefix::Not,
        "~" => Prefix::Complement,
        "*" => Prefix::Target,
        "&" => Prefix::Address,
        _ => return None,
    })
}

/// A long sum is read in a loop, but is as deep as it is long.
fn node(span: Span, form: Form) -> Result<Expr> {
    let depths = form.operands().into_iter().map(|operand| operand.depth);
    let depth = depths.max().unwrap_or(0) + 1;
    if depth > MAX_NESTING {
        return Err(too_deep(span));
    }
    Ok(Expr {
        span,
        form: Box::new(form),
        depth,
    })
}

impl Parser<'_> {
    /// A term or a formula, in a place where no conditional is open.
    pub(super) fn term(&mut self) -> Result<Expr> {
        self.term_before_colon(false)
    }

    fn term_before_colon(&mut self, awaits_colon: bool) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.awaits_colon, awaits_colon);
        let term = self.tighter_than(Level::Any);
        self.awaits_colon = outer;
        term
    }

    fn tighter_than(&mut self, floor: Level) -> Result<Expr> {
        self.nested(|parser| {
            let span = parser.peek().span;
            let mut left = parser.operand()?;
            while let Some((level, operator)) = infix(parser.peek().text)
                && level > floor
                && !parser.bars.contains(&parser.position())
            {
                parser.advance();
                left = node(span, parser.operation(left, level, operator)?)?;
            }
            Ok(left)
        })
    }

    fn operation(&mut self, left: Expr, level: Level, operator: Infix) -> Result<Form> {
        let span = left.span;
        Ok(match operator {
            Infix::Conditional => {
                let then = self.term_before_colon(true)?;
                self.expect(":")?;
                Form::Conditional(left, then, self.tighter_than(Level::Any)?)
            }
            // The two implications group to the right.
            Infix::Connective(Connective::Implies) => {
                Form::Connective(Connective::Implies, left, self.tighter_than(Level::Iff)?)
            }
            Infix::BitImplies => {
                let inverse = node(span, Form::Prefix(Prefix::Complement, left))?;
                Form::Arithmetic(Binary::BitOr, inverse, self.tighter_than(Level::BitIff)?)
            }
            Infix::BitIff => {
                let differing = Form::Arithmetic(Binary::BitXor, left, self.tighter_than(level)?);
                Form::Prefix(Prefix::Complement, node(span, differing)?)
            }
            Infix::Connective(operator) => {
                Form::Connective(operator, left, self.tighter_than(level)?)
            }
            Infix::Arithmetic(operator) => {
                Form::Arithmetic(operator, left, self.tighter_than(level)?)
            }
            Infix::Member => Form::Member(left, self.tighter_than(level)?),
            Infix::Comparison(first) => {
                let mut rest = vec![(first, self.tighter_than(level)?)];
                while let Some((_, Infix::Comparison(next))) = infix(self.peek().text) {
                    self.advance();
                    rest.push((next, self.tighter_than(level)?));
                }
                Form::Chain(left, rest)
            }
        })
    }

    fn tight_operand(&mut self) -> Result<Expr> {
        self.nested(Parser::operand)
    }

    fn operand(&mut self) -> Result<Expr> {
        let token = self.peek();
        let can_name = matches!(token.kind, Kind::Word | Kind::Text) && !self.awaits_colon;
        if can_name && self.ahead(1).text == ":" {
            self.advance();
            self.advance();
            return self.tighter_than(Level::Any);
        }

        let form = if let Some(operator) = prefix(token.text) {
            self.advance();
            Form::Prefix(operator, self.tight_operand()?)
        } else if self.sees_cast() {
            self.advance();
            let ty = self.type_name()?;
            self.expect(")")?;
            Form::Cast(ty, self.tight_operand()?)
        } else if self.accept("sizeof") {
            self.size()?
        } else if ["\\forall", "\\exists", "\\lambda", "\\let"].contains(&token.text) {
            self.binding()?
        } else {
            return self.postfixed();
        };
        node(token.span, form)
    }

    /// Without an operand after it, `(T)` is a variable that hides the type.
    fn sees_cast(&self) -> bool {
        if !self.sees_type_in_parentheses() {
            return false;
        }
        let after = self.ahead(3);
        let starts_operand = !matches!(after.kind, Kind::Symbol | Kind::End)
            || ["(", "{"].contains(&after.text)
            || prefix(after.text).is_some();
        self.ahead(2).text != ")" || starts_operand
    }

    fn size(&mut self) -> Result<Form> {
        if !self.sees_type_in_parentheses() {
            return Ok(Form::SizeOf(self.tight_operand()?));
        }
        self.advance();
        let ty = self.type_name()?;
        self.expect(")")?;
        Ok(Form::SizeOfType(ty))
    }

    /// Its body reaches as far as it can.
    fn binding(&mut self) -> Result<Form> {
        let keyword = self.advance().text;
        if keyword == "\\let" {
            let name = self.identifier()?;
            self.expect("=")?;
            let value = self.term()?;
            self.expect(";")?;
            return Ok(Form::Let(name, value, self.tighter_than(Level::Any)?));
        }

        let binders = self.binders()?;
        self.expect(";")?;
        let body = self.tighter_than(Level::Any)?;
        Ok(match keyword {
            "\\forall" => Form::Quantified(Quantifier::Forall, binders, body),
            "\\exists" => Form::Quantified(Quantifier::Exists, binders, body),
            _ => Form::Lambda(binders, body),
        })
    }

    fn postfixed(&mut self) -> Result<Expr> {
        let span = self.peek().span;
        let mut owner = self.primary()?;
        loop {
            let form = if self.accept("[") {
                Form::Index(owner, self.term_or_range("]")?)
            } else if self.accept(".") {
                Form::Field(owner, self.identifier()?)
            } else if self.accept("->") {
                let target = node(span, Form::Prefix(Prefix::Target, owner))?;
                Form::Field(target, self.identifier()?)
            } else {
                return Ok(owner);
            };
            owner = node(span, form)?;
        }
    }

    fn term_or_range(&mut self, closer: &str) -> Result<Expr> {
        let inside = self.term_or_open_range()?;
        self.expect(closer)?;
        Ok(inside)
    }

    /// A term, or a range without its brackets.
    fn term_or_open_range(&mut self) -> Result<Expr> {
        let span = self.peek().span;
        let low = (!self.sees("..")).then(|| self.term()).transpose()?;
        match low {
            Some(term) if !self.sees("..") => Ok(term),
            _ => {
                self.advance();
                let is_open = [")", "]", "}", ","].contains(&self.peek().text);
                let high = (!is_open).then(|| self.term()).transpose()?;
                node(span, Form::Range(low, high))
            }
        }
    }

    fn primary(&mut self) -> Result<Expr> {
        let token = self.advance();
        let form = match (token.kind, token.text) {
            (Kind::Word, name) => self.name_or_call(name.into())?,
            (Kind::Number, text) => Form::Number(text.into()),
            (Kind::Character, text) => Form::Character(text.into()),
            (Kind::Text, first) => {
                let mut pieces = vec![first.into()];
                while self.peek().kind == Kind::Text {
                    pieces.push(self.advance().text.into());
                }
                Form::Text(pieces)
            }
            (_, "(") => return self.term_or_range(")"),
            (_, "{") => self.braces()?,
            (_, "[|") => {
                self.skip_through("|]")?;
                Form::Unsupported("lists in annotations")
            }
            _ => return self.unexpected(token),
        };
        node(token.span, form)
    }

    fn name_or_call(&mut self, name: String) -> Result<Form> {
        if ["\\type", "\\typeof"].contains(&name.as_str()) {
            return self.dynamic_type();
        }

        let labels = self.labels()?;
        let mut arguments = Vec::new();
        if self.accept("(") {
            if !self.sees(")") {
                arguments = self.list(Parser::term_or_open_range)?;
            }
            self.expect(")")?;
        } else if labels.is_empty() {
            return Ok(Form::Name(name));
        }
        Ok(Form::Call {
            name,
            labels,
            arguments,
        })
    }

    /// What follows the first word of `\typeof(p) <: \type(int *)`.
    fn dynamic_type(&mut self) -> Result<Form> {
        self.expect("(")?;
        self.skip_through(")")?;
        if self.accept("<") {
            self.expect(":")?;
        } else if !self.accept("==") && !self.accept("!=") {
            return Ok(Form::Unsupported(
                "`\\type` and `\\typeof`, outside a comparison",
            ));
        }
        if !self.accept("\\typeof") {
            self.expect("\\type")?;
        }
        self.expect("(")?;
        self.skip_through(")")?;
        Ok(Form::DynamicType)
    }

    /// What follows an opening brace.
    fn braces(&mut self) -> Result<Form> {
        if self.accept("}") {
            return Ok(Form::Set(Vec::new()));
        }
        let form = if self.sees(".") || self.sees("[") {
            Form::Update(None, self.list(Parser::update)?)
        } else {
            self.bars.extend(self.bar());
            let first = self.term_or_open_range()?;
            self.after_first_in_braces(first)?
        };
        self.expect("}")?;
        Ok(form)
    }

    fn after_first_in_braces(&mut self, first: Expr) -> Result<Form> {
        if self.accept("\\with") {
            return Ok(Form::Update(Some(first), self.list(Parser::update)?));
        }
        if self.accept("|") {
            let binders = self.binders()?;
            let guard = self.accept(";").then(|| self.term()).transpose()?;
            return Ok(Form::Comprehension(first, binders, guard));
        }

        let mut members = vec![first];
        while self.accept(",") {
            members.push(self.term_or_open_range()?);
        }
        Ok(Form::Set(members))
    }

    /// The position of the `|` that makes the braces which are open here a comprehension.
    fn bar(&self) -> Option<usize> {
        let mut depth = 0;
        for count in 0.. {
            match self.ahead(count).text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth > 0 => depth -= 1,
                ")" | "]" | "}" | "" => break,
                "|" if depth == 0 && self.sees_binders_at(count + 1) => {
                    return Some(self.position() + count);
                }
                _ => {}
            }
        }
        None
    }

    fn update(&mut self) -> Result<Update> {
        let mut designators = Vec::new();
        while designators.is_empty() || !self.accept("=") {
            designators.push(if self.accept("[") {
                Designator::Index(self.term_or_range("]")?)
            } else {
                self.expect(".")?;
                Designator::Field(self.identifier()?)
            });
        }
        let value = self.term()?;
        Ok(Update { designators, value })
    }
}
