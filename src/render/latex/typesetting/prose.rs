//! Sentences and equations in turn.

use askama::Template;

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
