//! Sentences and equations in turn.

use std::io::Write;

use askama::Template;

use super::letters::ket;
use crate::diagnostics::{Result, with_flags};
use crate::render::common::tex;

#[derive(Template, Default)]
#[template(path = "latex/prose.tex")]
pub struct Prose {
    blocks: Vec<ProseBlock>,
}

enum ProseBlock {
    /// LaTeX for text mode, and whether it starts a new paragraph.
    Words(String, bool),
    Equation(String),
}

impl Prose {
    pub fn begin(&mut self, words: String) {
        self.blocks.push(ProseBlock::Words(words, true));
    }

    pub fn say(&mut self, words: impl Into<String>) {
        self.blocks.push(ProseBlock::Words(words.into(), false));
    }

    pub fn show(&mut self, equation: String) {
        self.blocks.push(ProseBlock::Equation(equation));
    }
}

/// Writes a warning or a note as a sentence, with its kets typeset and all else as text.
pub fn write_note(message: &str, out: &mut dyn Write) -> Result<()> {
    let message = with_flags(message).replace('`', "");
    let mut code = String::new();
    let mut rest = message.as_str();
    while let Some((before, after)) = rest.split_once('|') {
        code += &tex(before);
        match after
            .split_once('>')
            .filter(|(label, _)| !label.is_empty() && !label.contains(['|', '<']))
        {
            Some((label, further)) => {
                code += &format!("${}$", ket(label));
                rest = further;
            }
            None => {
                code += &tex("|");
                rest = after;
            }
        }
    }
    Ok(writeln!(out, "\\dysontext{{Note: {code}{}.}}", tex(rest))?)
}
