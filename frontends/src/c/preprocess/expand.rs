//! The expansion of macros. As in gcc, a macro is switched off until the last token of its expansion has been read.

use super::lexer::Lexer;
use super::macros::{Macro, Macros};
use super::token::{Kind, Token, quoted};
use crate::frontend::{Result, error};
use ilinva_ir::Set;
use std::rc::Rc;

const MAX_EXPANDED_TOKENS: usize = 2_000_000;
const MAX_DEPTH: usize = 1000;

/// Where tokens come from once those of all expansions are used up.
pub(super) trait Supply {
    fn next(&mut self, expander: &mut Expander) -> Result<Option<Token>>;
}

/// The end of a list of tokens that is expanded by itself.
struct Nothing;

impl Supply for Nothing {
    fn next(&mut self, _: &mut Expander) -> Result<Option<Token>> {
        Ok(None)
    }
}

enum Pending {
    Token(Token),
    /// The end of the expansion of the innermost active macro.
    End,
}

/// What is to be read before the supply, in reverse order.
#[derive(Default)]
pub(super) struct Queue(Vec<Pending>);

/// What `__LINE__` and `__FILE__` say.
#[derive(Clone, Default)]
pub(super) struct Presumed {
    pub(super) line_shift: i64,
    pub(super) file: Rc<str>,
}

#[derive(Default)]
pub(super) struct Expander {
    pub(super) macros: Macros,
    pub(super) presumed: Presumed,
    /// The macros whose expansions are being read, outermost first.
    active: Set<Rc<str>>,
    /// How many arguments are being expanded inside one another.
    depth: usize,
    expanded_tokens: usize,
    counter: u64,
}

/// One use of a macro.
struct Use<'m> {
    name: &'m Token,
    definition: &'m Macro,
    arguments: Vec<Vec<Token>>,
    /// The arguments with their own macros expanded, once they are needed.
    expanded: Vec<Option<Vec<Token>>>,
}

impl Use<'_> {
    fn position(&self, token: &Token) -> Option<usize> {
        let mut names = self.definition.parameters.iter().flatten();
        names.position(|name| *name == token.text)
    }

    fn is_variadic(&self, token: &Token) -> bool {
        self.definition.is_variadic && self.position(token) == Some(self.arguments.len() - 1)
    }

    /// A token of the macro's body, placed at this use.
    fn placed(&self, token: &Token) -> Token {
        Token {
            span: self.name.span,
            offset: None,
            is_system: self.name.is_system,
            ..token.clone()
        }
    }
}

impl Expander {
    /// The next token that is no use of a macro.
    pub(super) fn next(
        &mut self,
        queue: &mut Queue,
        supply: &mut dyn Supply,
    ) -> Result<Option<Token>> {
        while let Some(token) = self.unexpanded(queue, supply)? {
            if let Some(token) = self.expand(token, queue, supply)? {
                return Ok(Some(token));
            }
        }
        Ok(None)
    }

    /// `tokens` with every macro in them expanded.
    pub(super) fn expand_all(&mut self, tokens: &[Token]) -> Result<Vec<Token>> {
        let mut queue = Queue(tokens.iter().rev().cloned().map(Pending::Token).collect());
        let mut output = Vec::new();

        self.depth += 1;
        while let Some(token) = self.next(&mut queue, &mut Nothing)? {
            output.push(token);
        }
        self.depth -= 1;
        Ok(output)
    }

    fn unexpanded(&mut self, queue: &mut Queue, supply: &mut dyn Supply) -> Result<Option<Token>> {
        loop {
            match queue.0.pop() {
                Some(Pending::Token(mut token)) => {
                    token.is_final |= token.is_word() && self.active.contains(&token.text);
                    return Ok(Some(token));
                }
                Some(Pending::End) => {
                    self.active.pop();
                }
                None => return supply.next(self),
            }
        }
    }

    /// `token` if it stays as it is. If it is a macro, its expansion is put on `queue`.
    fn expand(
        &mut self,
        token: Token,
        queue: &mut Queue,
        supply: &mut dyn Supply,
    ) -> Result<Option<Token>> {
        let definition = match &token.kind {
            Kind::Annotation { tokens, is_block } => {
                let kind = Kind::Annotation {
                    tokens: self.expand_annotation(tokens)?.into(),
                    is_block: *is_block,
                };
                return Ok(Some(Token { kind, ..token }));
            }
            Kind::Word if !token.is_final => match self.macros.get(&token.text) {
                Some(definition) => definition.clone(),
                None => return Ok(Some(self.dynamic(token))),
            },
            _ => return Ok(Some(token)),
        };

        let mut arguments = Vec::new();
        if definition.parameters.is_some() {
            let next = self.unexpanded(queue, supply)?;
            if !next.as_ref().is_some_and(|next| next.is("(")) {
                queue.0.extend(next.map(Pending::Token));
                return Ok(Some(token));
            }
            arguments = self.arguments(&token, &definition, queue, supply)?;
        }

        if self.expanded_tokens > MAX_EXPANDED_TOKENS || self.depth + self.active.len() > MAX_DEPTH
        {
            let limits = format!("{MAX_EXPANDED_TOKENS} tokens or {MAX_DEPTH} levels");
            return error(token.span, format!("macros expand to more than {limits}"));
        }
        let mut usage = Use {
            name: &token,
            definition: &definition,
            expanded: vec![None; arguments.len()],
            arguments,
        };
        let mut output = self.substitute(&definition.body, &mut usage)?;
        self.expanded_tokens += output.len() + 1;

        for produced in &mut output {
            produced.offset = None;
        }
        if let Some(first) = output.first_mut() {
            first.offset = token.offset;
            first.after_space = token.after_space;
        }
        if self.active.insert(token.text.clone()) {
            queue.0.push(Pending::End);
        }
        queue.0.extend(output.into_iter().rev().map(Pending::Token));
        Ok(None)
    }

    /// In ACSL, `assert` is a keyword although `assert.h` makes it a macro. In ghost code it is that macro.
    fn expand_annotation(&mut self, tokens: &[Token]) -> Result<Vec<Token>> {
        let mut tokens = tokens.to_vec();
        if !tokens.first().is_some_and(|first| first.is("ghost")) {
            for token in &mut tokens {
                token.is_final |= token.is("assert");
            }
        }
        self.expand_all(&tokens)
    }

    fn dynamic(&mut self, token: Token) -> Token {
        match &*token.text {
            "__LINE__" => {
                let line = i64::from(token.span.line) + self.presumed.line_shift;
                token.replaced(Kind::Number, &line.to_string())
            }
            "__FILE__" => token.replaced(Kind::Quoted, &quoted(&self.presumed.file)),
            "__COUNTER__" => {
                self.counter += 1;
                token.replaced(Kind::Number, &(self.counter - 1).to_string())
            }
            _ => token,
        }
    }

    /// Reads the arguments that follow an opening parenthesis.
    fn arguments(
        &mut self,
        name: &Token,
        definition: &Macro,
        queue: &mut Queue,
        supply: &mut dyn Supply,
    ) -> Result<Vec<Vec<Token>>> {
        let count = definition.parameters.as_ref().map_or(0, Vec::len);
        let mut arguments = Vec::new();
        let mut current = Vec::new();
        let mut depth = 0;
        loop {
            let Some(token) = self.unexpanded(queue, supply)? else {
                let message = format!("this call of the macro `{}` is not closed", name.text);
                return error(name.span, message);
            };
            self.expanded_tokens += 1;

            let takes_the_rest = definition.is_variadic && arguments.len() + 1 == count;
            match &*token.text {
                ")" if depth == 0 => break,
                "," if depth == 0 && !takes_the_rest => {
                    arguments.push(std::mem::take(&mut current));
                }
                text => {
                    depth += i32::from(text == "(") - i32::from(text == ")");
                    current.push(token);
                }
            }
        }

        if count > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if definition.is_variadic && arguments.len() + 1 == count {
            arguments.push(Vec::new());
        }
        if arguments.len() != count {
            let message = format!("the macro `{}` takes {count} arguments", name.text);
            return error(name.span, message);
        }
        Ok(arguments)
    }

    fn substitute(&mut self, mut body: &[Token], usage: &mut Use) -> Result<Vec<Token>> {
        let mut output: Vec<Token> = Vec::new();
        let mut left_is_empty = true;
        while let Some(first) = body.first() {
            let is_pasted = first.is("##") && body.len() > 1;
            body = &body[usize::from(is_pasted)..];
            let is_rest = usage.is_variadic(&body[0]);
            let mut piece = self.piece(&mut body, is_pasted, usage)?;

            let joins = is_pasted && !left_is_empty;
            left_is_empty = piece.is_empty() && !joins;
            if joins && is_rest && output.last().is_some_and(|last| last.is(",")) {
                // GNU C: `, ## __VA_ARGS__` drops the comma when nothing comes after it.
                output.truncate(output.len() - usize::from(piece.is_empty()));
            } else if joins
                && let Some(right) = piece.first_mut()
                && let Some(left) = output.pop()
            {
                *right = pasted(&left, right)?;
            }
            output.append(&mut piece);
        }
        Ok(output)
    }

    /// What the first operand of `body` stands for. It is taken off `body`.
    fn piece(
        &mut self,
        body: &mut &[Token],
        follows_paste: bool,
        usage: &mut Use,
    ) -> Result<Vec<Token>> {
        let token = &body[0];
        *body = &body[1..];

        if token.is("#")
            && let Some(position) = body.first().and_then(|next| usage.position(next))
        {
            *body = &body[1..];
            let text = stringified(&usage.arguments[position]);
            return Ok(vec![usage.placed(token).replaced(Kind::Quoted, &text)]);
        }
        if token.is("__VA_OPT__")
            && usage.definition.is_variadic
            && let Some(close) = closing_parenthesis(body)
        {
            let inside = &body[1..close];
            *body = &body[close + 1..];
            if self.argument(usage.arguments.len() - 1, usage)?.is_empty() {
                return Ok(Vec::new());
            }
            return self.substitute(inside, usage);
        }
        if let Kind::Annotation { tokens, is_block } = &token.kind {
            let kind = Kind::Annotation {
                tokens: self.substitute(tokens, usage)?.into(),
                is_block: *is_block,
            };
            return Ok(vec![usage.placed(token).replaced(kind, "")]);
        }

        let Some(position) = usage.position(token) else {
            return Ok(vec![usage.placed(token)]);
        };
        let mut piece = if follows_paste || body.first().is_some_and(|next| next.is("##")) {
            usage.arguments[position].clone()
        } else {
            self.argument(position, usage)?
        };
        self.expanded_tokens += piece.len();
        if let Some(first) = piece.first_mut() {
            first.after_space = token.after_space;
        }
        Ok(piece)
    }

    fn argument(&mut self, position: usize, usage: &mut Use) -> Result<Vec<Token>> {
        if let Some(known) = &usage.expanded[position] {
            return Ok(known.clone());
        }
        let expanded = self.expand_all(&usage.arguments[position])?;
        usage.expanded[position] = Some(expanded.clone());
        Ok(expanded)
    }
}

/// The position of the parenthesis that closes the one with which `tokens` start.
pub(super) fn closing_parenthesis(tokens: &[Token]) -> Option<usize> {
    tokens.first().filter(|first| first.is("("))?;
    let mut depth = 0;
    tokens.iter().position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0
    })
}

fn stringified(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.after_space && !text.is_empty() {
            text.push(' ');
        }
        match token.kind {
            Kind::Quoted => text += &token.text.replace('\\', "\\\\").replace('"', "\\\""),
            _ => text += &token.text,
        }
    }
    format!("\"{text}\"")
}

fn pasted(left: &Token, right: &Token) -> Result<Token> {
    let text = format!("{}{}", left.text, right.text);
    match &Lexer::tokens_of(&text, left.span)?[..] {
        [only] => Ok(left.replaced(only.kind.clone(), &only.text)),
        _ => error(left.span, format!("`##` makes `{text}`, which is no token")),
    }
}
