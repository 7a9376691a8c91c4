//! The ratios as an SVG dot plot, on a logarithmic axis.

use std::fmt::Write;

use crate::peer::Peer;

const COLOURS: [&str; 7] =
    ["#0072b2", "#000000", "#56b4e9", "#d55e00", "#009e73", "#e69f00", "#cc79a7"];
const ROW: usize = 22;
const TOP: usize = 44;
const TICKS: [f64; 8] = [0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.5, 2.0];

fn x(ratio: f64) -> f64 {
    570.0 + 70.0 * ratio.clamp(TICKS[0], TICKS[7]).log2()
}

pub fn draw(peers: &[Peer], rows: &[(String, Vec<f64>)]) -> String {
    let bottom = TOP + ROW * rows.len();
    let height = bottom + 44;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"680\" height=\"{height}\" \
         font-family=\"sans-serif\" font-size=\"13\">"
    );
    svg += r#"<rect width="100%" height="100%" fill="white"/>"#;
    let dot = |x: f64, y: usize, peer: Peer| {
        format!(
            r#"<circle cx="{x:.1}" cy="{y}" r="5" fill="{}" opacity="0.85"/>"#,
            COLOURS[peer as usize]
        )
    };
    for (index, &peer) in peers.iter().enumerate() {
        let left = 20.0 + 115.0 * index as f64;
        let _ = write!(
            svg,
            "\n{}<text x=\"{}\" y=\"21\">{}</text>",
            dot(left, 16, peer),
            left + 10.0,
            peer.name()
        );
    }
    for tick in TICKS {
        let (x, colour) = (x(tick), if tick == 1.0 { "#333" } else { "#ddd" });
        let _ =
            write!(svg, "\n<path d=\"M{x:.1} {}V{bottom}\" stroke=\"{colour}\"/>", TOP - ROW / 2);
        let _ = write!(
            svg,
            r#"<text x="{x:.1}" y="{}" text-anchor="middle">{tick}</text>"#,
            bottom + 14
        );
    }
    for (index, (name, ratios)) in rows.iter().enumerate() {
        let y = TOP + ROW * index;
        let _ = write!(svg, "\n<text x=\"150\" y=\"{}\" text-anchor=\"end\">{name}</text>", y + 4);
        svg.extend(ratios.iter().zip(peers).map(|(ratio, peer)| dot(x(*ratio), y, *peer)));
    }
    let caption = "imp's time over the peer's: left of 1, imp is faster";
    svg + &format!(
        "\n<text x=\"410\" y=\"{}\" text-anchor=\"middle\">{caption}</text>\n</svg>\n",
        bottom + 34
    )
}
