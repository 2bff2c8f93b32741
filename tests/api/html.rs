//! Reading HTML.

use xpick::{Document, ErrorKind, ParseOptions, Reader};

use crate::generate::{dump, pick, seeds};
use crate::{assert_mentions, encoded, values};

fn html() -> ParseOptions {
    ParseOptions::new().html(true)
}

#[test]
fn a_page_is_built_as_in_a_browser_and_written_as_xml() {
    for (page, body, warnings) in [
        (
            "<TABLE><tr><td>a&nbsp;b<td><a HREF=/x?a=1&b=2>c</table>",
            "<table><tbody><tr><td>a\u{A0}b</td><td><a href=\"/x?a=1&amp;b=2\">c</a></td></tr></tbody></table>",
            0,
        ),
        ("<b>1<p>2</b>3", "<b>1</b><p><b>2</b>3</p>", 0),
        ("<table>x<tr>y</table>", "xy<table><tbody><tr></tr></tbody></table>", 0),
        (
            "<p>a\r\nb<br>\u{FEFF}&#13;<script>1<2&&]]></script>",
            "<p>a\nb<br/>\u{FEFF}&#13;<script>1&lt;2&amp;&amp;]]&gt;</script></p>",
            0,
        ),
        (
            "<p><noscript><i>n</i></noscript><template><u>t</u></template>",
            "<p><noscript><i>n</i></noscript><template><u>t</u></template></p>",
            0,
        ),
        (
            "<svg viewbox=1><use xlink:href=#a /><foreignObject><p>x",
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"1\"><use xmlns:xlink=\"http://www.w3.org/1999/xlink\" xlink:href=\"#a\"/><foreignObject><p xmlns=\"\">x</p></foreignObject></svg>",
            0,
        ),
        (
            "<p xmlns:o=urn:o xml:lang=en><o:p></o:p>",
            "<p xmlns:o=\"urn:o\" xml:lang=\"en\"><o:p></o:p></p>",
            0,
        ),
        (
            "<fb:like @on=1 :on=2 3d xmlns=u>",
            "<fb_like _on=\"1\" _on_2=\"2\" _3d=\"\" _xmlns=\"u\"></fb_like>",
            5,
        ),
        ("x<!-- a -- b --->\u{1}", "x<!-- a - - b - -->\u{FFFD}", 2),
    ] {
        let doc = Document::parse_html(page).unwrap();
        assert_eq!(doc.to_string(), format!("<html><head></head><body>{body}</body></html>"));
        assert_eq!(doc.warnings().len(), warnings, "{:?}", doc.warnings());
    }
}

#[test]
fn any_soup_gives_xml_that_a_strict_reader_takes() {
    let pieces = "<a> </a> <b> </b> <p> <table> <tr> <td> </table> <svg> </svg> <math> <mi> <select> <option> <template> \
        </template> <frameset> <script> </script> <textarea> <body <html <o:p <x <\u{B7} xmlns:o=u xmlns:q=u xmlns:o xmlns=v \
        xmlns:xml=u xmlns:xlink=u xmlns:xmlns=u o:k q:k xlink:href xml:space=x xml:id=1 a:b:c \" ' = > /> <!-- --> - <![CDATA[ ]]> <?p \
        <!doctype &amp &#1; &#xFFFE; \0 \r \u{C} é <annotation-xml encoding=text/html";
    let pieces: Vec<_> = pieces.split(' ').chain([" "; 12]).collect();
    for (seed, mut rng) in seeds(2000) {
        let page: String = (0..rng.usize(..60)).map(|_| pick(&mut rng, &pieces)).collect();
        let doc = html()
            .from_bytes(page.as_bytes())
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{page}"));
        let again = ParseOptions::new().strict(true).from_bytes(&doc.to_bytes()).unwrap();
        assert_eq!(dump(again.root()), dump(doc.root()), "seed {seed}");
    }
}

#[test]
fn the_mark_or_a_meta_gives_the_encoding() {
    let late = format!("<title>{}</title><meta charset=shift_jis><p>日本", "x".repeat(3000));
    for (bytes, text, warning) in [
        (encoded("<p>é€", "utf-8"), "é€", ""),
        (encoded("<p>é€", "windows-1252"), "é€", "names no encoding"),
        (encoded("<meta charset=iso-8859-1><p>é€", "windows-1252"), "é€", ""),
        (
            encoded(
                "<meta http-equiv=Content-Type content='text/html; charset=koi8-r'><p>да",
                "koi8-r",
            ),
            "да",
            "",
        ),
        (encoded(&late, "shift_jis"), "日本", ""),
        (encoded("\u{FEFF}<meta charset=koi8-r><p>é", "utf-16le"), "é", ""),
        (encoded("<meta charset=utf-16><p>é", "utf-8"), "é", ""),
        (encoded("<meta charset=utf-8><p>é", "windows-1252"), "\u{FFFD}", "not UTF-8"),
        (encoded("<meta charset=klingon><p>é", "utf-8"), "é", "klingon"),
    ] {
        let doc = html().from_bytes(&bytes).unwrap();
        assert_eq!(values(&doc, "//p"), text);
        let said: String = doc.warnings().iter().map(|warning| warning.message()).collect();
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    }
    let told =
        html().encoding("koi8-r").from_bytes(&encoded("<meta charset=utf-8><p>да", "koi8-r"));
    assert_eq!(values(&told.unwrap(), "//p"), "да");
}

#[test]
fn places_are_those_of_the_page() {
    let doc = Document::parse_html("<!doctype html>\r\n<p title='a>b<c'\r\n>é<b>x</b>\n  <i>seven")
        .unwrap();
    let place =
        |query| doc.first(query).unwrap().unwrap().position().map(|at| (at.line, at.column));
    assert_eq!(
        ["//p", "//p/text()", "//b", "//i"].map(place),
        [(2, 1), (3, 2), (3, 3), (4, 3)].map(Some)
    );
    assert_mentions(&doc.extract::<u8>("//i").unwrap_err(), &["line 4"]);
}

#[test]
fn the_limits_hold_while_parsing() {
    let attributes: String = (0..300_000).map(|number| format!(" a{number}")).collect();
    let names: String = (0..70_000).map(|number| format!("<a{number}></a{number}>")).collect();
    let left_open: String = (0..500).map(|number| format!("<b a={number}>")).collect();
    for (page, option) in [
        ("<div>".repeat(1_000_000), "max_depth"),
        ("<a><div>".repeat(100_000), "max_depth"),
        (format!("<p{attributes}>"), "max_attributes"),
        (format!("</p{attributes}>"), "max_attributes"),
        (format!("<p>{left_open}{}", "<p>x".repeat(100_000)), "max_expansion"),
        (names, "names"),
    ] {
        let error = html().max_depth(600).max_expansion(10_000).parse(&page).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_mentions(&error, &[option, "line 1"]);
    }
    assert!(
        html().max_depth(3).parse("<p>x").is_ok() && html().max_depth(3).parse("<p><b>").is_err()
    );
    assert!(html().max_size(4).parse("<p>&").is_ok() && html().max_size(3).parse("<p>&").is_err());
}

#[test]
fn a_page_is_neither_streamed_nor_saved_over() {
    assert_mentions(
        &Reader::new_with(&b"<p/>"[..], &html()).skip_element().unwrap_err(),
        &["HTML"],
    );
    assert_mentions(&html().edit_file("testdata/pom.xml", |_| Ok(())).unwrap_err(), &["HTML"]);
    for page in ["<!doctype html><p>", "<html><p></html>", "<div><br></div>"] {
        assert_mentions(&Document::parse(page).unwrap_err(), &["`html` option"]);
    }
}
