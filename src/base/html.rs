//! What the pages that `imp` writes have in common.

/// `text` as it must be written to stay text.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A whole page, which follows the reader's choice of light or dark. `title` is plain text.
pub fn page(title: &str, style: &str, body: &str) -> String {
    let (title, theme) = (escape(title), include_str!("theme.css"));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{theme}{style}</style>
</head>
<body>
{body}</body>
</html>
"#
    )
}
