//! Any query: it compiles or is refused, and `first` and a stream agree with the whole result.
#![no_main]

use std::sync::{LazyLock, Once};

use xpick::{Document, Reader, XPath};

const XML: &str = "<?pi a?><r xmlns:p='urn:p' k='1' xml:lang='en'>t<a k='2' p:k='x'><a k='1'>1<b/></a><!--c--><b>2.5</b></a>\
    <p:a xml:id='i'><c xmlns='urn:d'>x y<a/></c></p:a><b k=''>-3</b></r>";

static DOC: LazyLock<Document> = LazyLock::new(|| Document::parse(XML).unwrap());

/// libFuzzer stops at any panic, but xpick turns those inside xee into errors.
fn let_xee_panic() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic.location().is_some_and(|place| place.file().contains("/xee-")) {
                abort(panic);
            }
        }));
    });
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let_xee_panic();
    // Without a bound, a query may rightly run for ever.
    let builder = XPath::builder().xpath1(text.len().is_multiple_of(3)).max_steps(20_000);
    let Ok(xpath) = builder.build(text) else { return };
    assert!(xpath.explain().contains("direct"));
    std::hint::black_box(xpath.stays_in_record());
    let Ok(items) = DOC.evaluate(&xpath) else { return };
    let Some(nodes) = items.iter().map(|item| item.as_node()).collect::<Option<Vec<_>>>() else {
        return;
    };
    if let Ok(first) = DOC.first(&xpath) {
        assert_eq!(first, nodes.first().copied());
    }
    let mut streamed = Vec::new();
    let note = |item: xpick::Item<'_>| {
        streamed.extend(item.as_node().map(|node| node.position()));
        Ok(())
    };
    if Reader::new(XML.as_bytes()).evaluate(&xpath, note).is_ok() {
        assert_eq!(streamed, nodes.iter().map(|node| node.position()).collect::<Vec<_>>());
    }
});
