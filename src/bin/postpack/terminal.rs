//! Everything that reaches the user's terminal: results, messages and the progress bar.

use std::borrow::Cow;
use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, StdoutLock, Write};
use std::sync::LazyLock;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;

static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

pub type Results = BufWriter<StdoutLock<'static>>;

/// Standard output, which carries results and nothing else.
pub fn results() -> Results {
    BufWriter::new(io::stdout().lock())
}

/// Writes one line of JSON.
pub fn write_json(out: &mut Results, value: &impl Serialize) -> io::Result<()> {
    // JSON itself lets DEL, the C1 controls and the bidirectional overrides through.
    let json = serde_json::to_string(value)?;
    writeln!(out, "{}", replace_controls(&json, |out, c| write!(out, "\\u{:04x}", u32::from(c))))
}

/// Spells out the characters that a terminal would act on.
pub fn escape(text: &str) -> Cow<'_, str> {
    replace_controls(text, |out, c| write!(out, "{}", c.escape_default()))
}

fn replace_controls(text: &str, spell: fn(&mut String, char) -> std::fmt::Result) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let mut out = String::new();
    for c in text.chars() {
        let written = if is_control(c) { spell(&mut out, c) } else { out.write_char(c) };
        written.expect("writing to a string cannot fail");
    }
    out.into()
}

pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The start of some user's text, in quotes, for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// `1 term`, `2 terms`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Writes one line to standard error. If that is closed, the work still goes on.
pub fn note(message: impl Display) {
    let message = message.to_string();
    BAR.suspend(|| writeln!(io::stderr(), "{}", escape(&message)).ok());
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub fn report(error: &anyhow::Error) {
    note(format_args!("error: {error:#}"));
}

/// Starts a stage of `total` steps on the progress bar, which shows only on a terminal.
pub fn start_stage(name: &'static str, total: Option<u64>) {
    let template = match total {
        Some(_) => "{msg} {wide_bar} {percent:>3}% {elapsed}",
        None => "{msg} {spinner} {elapsed}",
    };
    BAR.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
    BAR.set_message(name);
    BAR.set_position(0);
    BAR.set_length(total.unwrap_or(u64::MAX));
    BAR.set_draw_target(ProgressDrawTarget::stderr());
    BAR.tick();
}

/// Starts a stage whose steps are not counted.
pub fn start_spinner(name: &'static str) {
    start_stage(name, None);
    BAR.enable_steady_tick(std::time::Duration::from_millis(100));
}

pub fn progress() -> &'static ProgressBar {
    &BAR
}

pub fn end_progress() {
    BAR.finish_and_clear();
    BAR.set_draw_target(ProgressDrawTarget::hidden());
}
