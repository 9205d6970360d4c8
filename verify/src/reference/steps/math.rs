//! `math()`: arithmetic on doubles, evaluated as it is read.

use std::iter::Peekable;
use std::slice::Iter;

use crate::reference::Stop;
use crate::reference::chain::Step;
use crate::reference::interpreter::Interpreter;
use crate::reference::traverser::Traverser;

#[derive(Clone, Copy)]
enum Token {
    Number(f64),
    Function(fn(f64) -> f64),
    Symbol(char),
}

type Tokens<'t> = Peekable<Iter<'t, Token>>;

impl<'q> Interpreter<'q> {
    /// Variables take the `by()`s in the order of their first appearance.
    pub(super) fn math(&mut self, step: Step<'q>, traverser: &Traverser) -> Result<Option<f64>, Stop> {
        let text = step.names().pop().ok_or_else(|| step.unsupported())?;
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '.';
        let (mut tokens, mut variables, mut rest) = (Vec::new(), Vec::new(), text.trim_start());
        while let Some(first) = rest.chars().next() {
            let end = if is_word(first) { rest.find(|l| !is_word(l)).unwrap_or(rest.len()) } else { first.len_utf8() };
            let word = &rest[..end];
            rest = rest[end..].trim_start();
            tokens.push(if !is_word(first) {
                Token::Symbol(first)
            } else if first.is_ascii_digit() {
                Token::Number(word.parse().map_err(|_| step.unsupported())?)
            } else if let Some(function) = function(word) {
                Token::Function(function)
            } else {
                let index = variables.iter().position(|known| *known == word).unwrap_or(variables.len());
                variables.extend((index == variables.len()).then_some(word));
                let Some(number) = self.math_variable(step, word, index, traverser)? else { return Ok(None) };
                Token::Number(number)
            });
        }
        let mut tokens = tokens.iter().peekable();
        let result =
            expression(&mut tokens, 0).filter(|_| tokens.peek().is_none()).ok_or_else(|| step.unsupported())?;
        if !result.is_finite() {
            self.give_up("math() divides by zero or leaves its domain");
        }
        Ok(Some(result))
    }

    fn math_variable(
        &mut self,
        step: Step<'q>,
        name: &str,
        index: usize,
        traverser: &Traverser,
    ) -> Result<Option<f64>, Stop> {
        let subject = if name == "_" {
            traverser.clone()
        } else {
            let found = self.look_up(&name.into(), "last", traverser)?;
            self.born(found.ok_or_else(|| Stop::Failed(format!("nothing has the label {name}")))?)
        };
        let Some(object) = self.by(step.by(index), &subject)? else { return Ok(None) };
        let value = self.read(&object);
        value.as_double().map(Some).ok_or_else(|| Stop::wrong_type("a number", value))
    }
}

/// Reads operands for as long as the operators between them bind at least as tightly as `floor`.
fn expression(tokens: &mut Tokens<'_>, floor: u8) -> Option<f64> {
    let mut left = match *tokens.next()? {
        Token::Number(number) => number,
        Token::Function(function) => function(expression(tokens, 4)?),
        Token::Symbol('-') => -expression(tokens, 3)?,
        Token::Symbol('+') => expression(tokens, 3)?,
        Token::Symbol('(') => expression(tokens, 0).filter(|_| matches!(tokens.next(), Some(Token::Symbol(')'))))?,
        Token::Symbol(_) => return None,
    };
    while let Some(&&Token::Symbol(symbol)) = tokens.peek() {
        let (binding, right_floor, operation): (u8, u8, fn(f64, f64) -> f64) = match symbol {
            '+' => (1, 2, |left, right| left + right),
            '-' => (1, 2, |left, right| left - right),
            '*' => (2, 3, |left, right| left * right),
            '/' => (2, 3, |left, right| left / right),
            '%' => (2, 3, |left, right| left % right),
            '^' => (3, 3, f64::powf),
            _ => break,
        };
        if binding < floor {
            break;
        }
        tokens.next();
        left = operation(left, expression(tokens, right_floor)?);
    }
    Some(left)
}

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "abs" => f64::abs,
        "acos" => f64::acos,
        "asin" => f64::asin,
        "atan" => f64::atan,
        "cbrt" => f64::cbrt,
        "ceil" => f64::ceil,
        "cos" => f64::cos,
        "cosh" => f64::cosh,
        "exp" => f64::exp,
        "floor" => f64::floor,
        "log" => f64::ln,
        "log10" => f64::log10,
        "log2" => f64::log2,
        "signum" => |number| if number == 0.0 { 0.0 } else { number.signum() },
        "sin" => f64::sin,
        "sinh" => f64::sinh,
        "sqrt" => f64::sqrt,
        "tan" => f64::tan,
        "tanh" => f64::tanh,
        _ => return None,
    })
}
