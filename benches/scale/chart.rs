//! The rates as a picture, each row scaled to its own limit.

/// The peer's, Annal's, and the limit.
const BARS: [(&str, &str); 3] =
    [("oidc-provider", "#8a94a6"), ("Annal", "#2457d6"), ("limit", "#d9dee8")];

pub fn draw(rows: &[(&str, [f64; 3])]) -> String {
    let row = |(place, (name, rates)): (usize, &(&str, [f64; 3]))| {
        let (top, most) = (44 + 66 * place, rates.iter().copied().fold(1.0, f64::max));
        let bar = |(line, ((label, colour), rate)): (usize, (&(&str, &str), &f64))| {
            let (y, width) = (top + 18 * line, 380.0 * rate / most);
            format!(
                r#"<rect x="236" y="{y}" width="{width:.0}" height="15" rx="2" fill="{colour}"/><text x="{:.0}" y="{}">{rate:.0} {label}</text>"#,
                width + 242.0,
                y + 12
            )
        };
        format!(
            "<text x=\"16\" y=\"{}\">{name}</text>{}\n",
            top + 30,
            BARS.iter().zip(rates).enumerate().map(bar).collect::<String>()
        )
    };
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="740" height="{}" font-family="sans-serif" font-size="13" fill="#1b1f27">
<rect width="100%" height="100%" fill="#fff"/><text x="16" y="26" font-weight="bold">Operations a second, on one core</text>
{}</svg>
"##,
        48 + 66 * rows.len(),
        rows.iter().enumerate().map(row).collect::<String>()
    )
}
