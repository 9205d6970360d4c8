//! A formula's text to postfix order, by the shunting-yard algorithm.

use std::f64::consts::{GOLDEN_RATIO, PI};

use pstm_graph::hash;

use super::operation::{Binary, Precedence, Unary};
use super::{Formula, Instruction};
use crate::function::{Outcome, excerpt};

pub(super) fn parse(text: &str) -> Outcome<Formula> {
    let formula = Formula { instructions: Vec::new(), variables: Vec::new(), height: 0 };
    let mut parser = Parser { rest: text, formula, waiting: Vec::new(), positions: hash::Map::default(), operands: 0 };
    parser.read().map_err(|fault| format!("{fault} in the formula `{}`", excerpt(text)))?;
    Ok(parser.formula)
}

/// What has been read, but cannot be written until its operands are.
#[derive(Clone, Copy)]
enum Waiting {
    Operator(Instruction, Precedence),
    /// An open bracket: what must end it, and the function that is then called.
    Bracket {
        end: &'static str,
        call: Option<Instruction>,
    },
}

struct Parser<'a> {
    rest: &'a str,
    formula: Formula,
    waiting: Vec<Waiting>,
    /// Where each variable is in the formula's list.
    positions: hash::Map<&'a str, usize>,
    /// How many operands the instructions so far leave on the stack.
    operands: usize,
}

impl<'a> Parser<'a> {
    fn read(&mut self) -> Outcome<()> {
        self.operand()?;
        loop {
            let token = self.next_token();
            if let Some((operation, precedence)) = Binary::written(token) {
                // Only `^` groups to the right.
                self.release(|earlier| earlier >= precedence && precedence != Precedence::Power);
                self.waiting.push(Waiting::Operator(Instruction::Binary(operation), precedence));
                self.operand()?;
                continue;
            }
            self.release(|_| true);
            match self.waiting.pop() {
                None if token.is_empty() => return Ok(()),
                Some(Waiting::Bracket { end: ",", call }) if token == "," => {
                    self.waiting.push(Waiting::Bracket { end: ")", call });
                    self.operand()?;
                }
                Some(Waiting::Bracket { end, call }) if token == end => {
                    call.into_iter().for_each(|call| self.write(call))
                }
                Some(Waiting::Bracket { end, .. }) => {
                    return Err(unexpected(&format!("an operator or `{end}`"), token));
                }
                _ => return Err(unexpected("an operator", token)),
            }
        }
    }

    /// Reads any signs, functions and open brackets, and then a number or variable.
    fn operand(&mut self) -> Outcome<()> {
        let operand = loop {
            let prefix = match self.next_token() {
                "+" => continue,
                "-" => Waiting::Operator(Instruction::Unary(Unary::Negate), Precedence::Sign),
                token if let Some(end) = closing(token) => Waiting::Bracket { end, call: None },
                "pow" if self.eat_parenthesis() => {
                    Waiting::Bracket { end: ",", call: Some(Instruction::Binary(Binary::Power)) }
                }
                token if let Some(function) = Unary::named(token) => self.call(Instruction::Unary(function)),
                token => break self.number_or_variable(token)?,
            };
            self.waiting.push(prefix);
        };
        self.write(operand);
        Ok(())
    }

    fn call(&mut self, function: Instruction) -> Waiting {
        let mut ahead = self.rest;
        let Some(end) = closing(take_token(&mut ahead)) else {
            return Waiting::Operator(function, Precedence::Function);
        };
        self.rest = ahead;
        Waiting::Bracket { end, call: Some(function) }
    }

    /// `pi` and `e` are variables, as they are in TinkerPop: either may be a step's label.
    fn number_or_variable(&mut self, token: &'a str) -> Outcome<Instruction> {
        match token {
            "π" => Ok(Instruction::Constant(PI)),
            "φ" => Ok(Instruction::Constant(GOLDEN_RATIO)),
            _ if token.starts_with(starts_number) => {
                token.parse().map(Instruction::Constant).map_err(|_| format!("malformed number `{}`", excerpt(token)))
            }
            _ if !token.starts_with(is_in_name) => Err(unexpected("a number or a variable", token)),
            _ if self.eat_parenthesis() => Err(format!("unknown function `{}`", excerpt(token))),
            _ => Ok(Instruction::Variable(*self.positions.entry(token).or_insert_with(|| {
                self.formula.variables.push(token.into());
                self.formula.variables.len() - 1
            }))),
        }
    }

    /// Writes the waiting operators, latest first, for as long as they are `due`.
    fn release(&mut self, due: impl Fn(Precedence) -> bool) {
        while let Some(&Waiting::Operator(instruction, precedence)) = self.waiting.last()
            && due(precedence)
        {
            self.waiting.pop();
            self.write(instruction);
        }
    }

    fn write(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Constant(_) | Instruction::Variable(_) => self.operands += 1,
            Instruction::Unary(_) => {}
            Instruction::Binary(_) => self.operands -= 1,
        }
        self.formula.height = self.formula.height.max(self.operands);
        self.formula.instructions.push(instruction);
    }

    fn next_token(&mut self) -> &'a str {
        take_token(&mut self.rest)
    }

    fn eat_parenthesis(&mut self) -> bool {
        self.rest.trim_start().strip_prefix('(').map(|rest| self.rest = rest).is_some()
    }
}

/// Takes a number, a name or one other character from the start of `text`. Empty at its end.
fn take_token<'a>(text: &mut &'a str) -> &'a str {
    let rest = text.trim_start();
    let is_number = rest.starts_with(starts_number);
    let continues = |at: usize, character: char| {
        is_in_name(character)
            || is_number && (character == '.' || matches!(character, '+' | '-') && rest[..at].ends_with(['e', 'E']))
    };
    let len = rest.char_indices().find(|&(at, character)| !continues(at, character)).map_or(rest.len(), |(at, _)| at);
    let token;
    (token, *text) = rest.split_at(rest.ceil_char_boundary(len.max(1)));
    token
}

fn starts_number(character: char) -> bool {
    character.is_ascii_digit() || character == '.'
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn closing(token: &str) -> Option<&'static str> {
    match token {
        "(" => Some(")"),
        "[" => Some("]"),
        "{" => Some("}"),
        _ => None,
    }
}

fn unexpected(expected: &str, token: &str) -> String {
    match token {
        "" => format!("expected {expected}, found nothing more"),
        _ => format!("expected {expected}, found `{}`", excerpt(token)),
    }
}
