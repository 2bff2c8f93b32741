//! Variables, numbers, fields, tables, JSON and hints.

use crate::{Folder, run};

const STOCK: &str = "<s><i k='a'>7</i><i k='b'>30</i><i k='c'>2.50</i></s>";

#[test]
fn a_variable_that_is_a_number_orders_as_one_and_equals_as_text() {
    let with = |value: &str, query: &str| {
        run(&["select", "--text", "--var", &format!("v={value}"), query], STOCK)
    };
    with("8", "//i[. > $v]").gives(0, "30\n");
    with("2.5", "//i[. = $v]").gives(1, "");
    with("3", "//i[$v]").gives(0, "2.50\n");
    run(&["edit", "--var", "v=1", "--delete", "//i[$v]"], STOCK)
        .gives(0, &STOCK.replace("<i k='a'>7</i>", ""));
}

#[test]
fn numerals_that_are_ordered_as_text_get_one_warning() {
    let xml = "<r><p a='5' b='40'/><p a='6' b='50'/></r>";
    let warned = run(&["select", "-c", "//p[@a < @b]"], xml).gives(1, "0\n").says("number(");
    assert_eq!(warned.err.lines().count(), 1);
    assert_eq!(run(&["select", "-c", "//p[@a = @b]"], xml).err, "");
}

#[test]
fn numbers_are_printed_in_full() {
    run(&["select", "sum(//i) * 1e6, 2e-7, 1e21, string(1e6)"], STOCK)
        .gives(0, "39500000\n0.0000002\n1.0E21\n1.0E6\n");
    run(&["select", "--json", "98765432109876543210987654321098, 3e6, 0.10, 1e0 div 0"], STOCK)
        .gives(0, "98765432109876543210987654321098\n3000000\n0.1\n\"INF\"\n");
}

#[test]
fn fields_know_their_position_and_need_no_name() {
    run(&["select", "//i", "--field", "at=position()", "--stream"], STOCK)
        .gives(0, "at\n1\n2\n3\n");
    run(&["select", "//i", "--field", "left=last() - position()"], STOCK)
        .gives(0, "left\n2\n1\n0\n");
    run(
        &[
            "select",
            "/s",
            "--json",
            "--field",
            "i[@k='b']",
            "--field",
            "i!=7",
            "--field",
            "it's=i[1]",
        ],
        STOCK,
    )
    .gives(0, "{\"i[@k='b']\":\"30\",\"i!=7\":true,\"it's\":\"7\"}\n");
}

#[test]
fn tables_take_other_separators() {
    let fields = ["select", "//i[1]", "--field", "@k", "--field", "v=concat(., ';', ',')"];
    run(&[&fields[..], &["--tsv", "--no-header"]].concat(), STOCK).gives(0, "a\t7;,\n");
    run(&[&fields[..], &["--delimiter", ";"]].concat(), STOCK).gives(0, "'@k;v\na;\"7;,\"\n");
    run(&[&fields[..], &["--delimiter", "ab"]].concat(), STOCK)
        .gives(2, "")
        .says("one ASCII character");
}

#[test]
fn the_formula_guard_says_once_that_it_acted() {
    let guarded =
        run(&["select", "--csv", "//c"], "<r><c>=1</c><c>@x</c></r>").gives(0, "value\n'=1\n'@x\n");
    assert_eq!(guarded.says("--raw").err.lines().count(), 1);
}

#[test]
fn file_names_are_listed_only_for_a_true_result() {
    let folder = Folder::of(&[("no.xml", "<on>0</on>"), ("yes.xml", "<on>1</on>")]);
    for query in ["/on = 1", "exists(/on[. = 1])"] {
        folder.run(&["select", "-0", "-l", query, "no.xml", "yes.xml"]).gives(0, "yes.xml\0");
    }
}

#[test]
fn a_limit_counts_over_all_files_and_stops_the_reading() {
    let folder = Folder::of(&[
        ("1.xml", STOCK),
        ("2.xml", "<s><i>8</i><i>9</i><broken"),
        ("3.xml", "broken"),
    ]);
    folder
        .run(&["select", "--text", "--no-filename", "--limit", "4", "//i", "."])
        .gives(0, "7\n30\n2.50\n8\n");
    run(&["select", "--text", "--limit", "1", "reverse(//i)"], STOCK).gives(0, "2.50\n");
}

#[test]
fn summaries_positions_and_later_steps_stream() {
    let cases = [
        ("sum(//i)", "39.5\n"),
        ("distinct-values(//i/@k)", "a\nb\nc\n"),
        ("/s/i[3]", "2.50\n"),
        ("//i[. > 9]/@k", "b\n"),
        ("//s[i = 7]/i[last()]", "2.50\n"),
    ];
    for (query, expected) in cases {
        run(&["select", "--stream", "--text", query], STOCK).gives(0, expected);
    }
}

#[test]
fn another_document_is_a_variable() {
    let folder = Folder::of(&[("stock.xml", STOCK), ("order.xml", "<o><want k='b'/></o>")]);
    let field = "n=for $k in @k return $stock//i[@k = $k]";
    folder
        .run(&["select", "//want", "--doc", "stock=stock.xml", "--field", field, "order.xml"])
        .gives(0, "n\n30\n");
    folder
        .run(&["select", "$s", "--doc", "s=none.xml", "order.xml"])
        .gives(2, "")
        .says("none.xml: error");
}

#[test]
fn paths_are_counted_over_all_files() {
    let folder =
        Folder::of(&[("1.xml", STOCK), ("2.xml", "<s xmlns:p='u'><p:x> a\n b </p:x><i/></s>")]);
    folder.run(&["paths", "."]).gives(0, "2\t/s\n4\t/s/i\n3\t/s/i/@k\n1\t/s/p:x\n");
    folder.run(&["paths", "--values", "2.xml"]).gives(0, "1\t/s\n1\t/s/p:x\ta b\n1\t/s/i\n");
}

#[test]
fn json_and_back_keeps_what_it_can_and_says_what_it_cannot() {
    let nil = "xmlns:n=\"http://www.w3.org/2001/XMLSchema-instance\"";
    let cases = [
        (
            &[][..],
            "<r xmlns:p='u' xmlns:z='z'><e p:k='1'><p:c>2</p:c></e></r>",
            "<e xmlns:p=\"u\" p:k=\"1\"><p:c>2</p:c></e>".to_owned(),
        ),
        (&[], "<e><c xmlns='v'>1</c></e>", "<e><c xmlns=\"v\">1</c></e>".into()),
        (&[], "<e><em>a</em> <em>b</em></e>", "<e><em>a</em> <em>b</em></e>".into()),
        (
            &[],
            &format!("<e {nil}><c n:nil='true' k='1'/></e>"),
            format!("<e {nil}><c n:nil=\"true\" k=\"1\"/></e>"),
        ),
        (
            &["--ordered"],
            "<e>\n <x/><y k='1'> </y><x>2</x></e>",
            "<e>\n <x/><y k=\"1\"> </y><x>2</x></e>".into(),
        ),
    ];
    for (flags, xml, expected) in cases {
        let json = run(&[&["select", "--json", "//e"], flags].concat(), xml);
        assert_eq!(json.err, "");
        run(&["from-json", "--root", "e"], &json.out).gives(0, &(expected + "\n"));
    }
    let grouped =
        run(&["select", "--json", "//e"], "<r><e><x/><y/><x/></e><e><y/><x/><y/></e></r>");
    assert_eq!(grouped.says("--ordered").err.lines().count(), 1);
}

#[test]
fn a_name_that_comes_near_gets_a_hint() {
    let xml = "<w:doc xmlns:w='u'><w:para ID='1'/></w:doc>";
    run(&["select", "//para"], xml).gives(1, "").says("w:para");
    run(&["select", "//w:para[last()]/@id"], xml).gives(1, "").says("@ID");
    for mode in [&[][..], &["--stream"]] {
        run(&[&["edit", "--delete", "//Para"], mode].concat(), xml).gives(1, "").says("w:para");
    }
    assert_eq!(run(&["select", "//w:para[@ID = 2]"], xml).err, "");
}

#[test]
fn messages_name_flags_and_fit_the_subcommand() {
    let cases: [(&[&str], &str); 6] = [
        (&["select", "$x"], "--var"),
        (&["edit", "--delete", "1"], "nodes are needed [XPTY0004]"),
        (&["edit", "--delete", "/s", "--max-size", "9"], "add --stream, or raise the --max-size"),
        (&["select", "//i/..", "--max-size", "9"], "--explain"),
        (&["format", "--max-size", "9"], "one tree; raise the --max-size"),
        (&["select", "//i[matches(., '(')]"], "query:1:"),
    ];
    for (arguments, message) in cases {
        let failed = run(arguments, STOCK).gives(2, "").says(message);
        assert!(!failed.err.contains('`') && !failed.err.contains("xee"), "{}", failed.err);
    }
}

#[test]
fn colour_is_given_on_request_and_changes_no_text() {
    let plain = |text: &str| {
        text.split('\x1b')
            .enumerate()
            .map(|(index, piece)| if index == 0 { piece } else { piece.split_once('m').unwrap().1 })
            .collect::<String>()
    };
    for arguments in [
        &["select", "/s"][..],
        &["select", "--json", "/s"],
        &["format"],
        &["edit", "--diff", "--delete", "//i"],
    ] {
        let coloured = run(&[arguments, &["--color", "always"]].concat(), STOCK).out;
        assert!(coloured.contains("\x1b[0;"), "{coloured}");
        run(arguments, STOCK).gives(0, &plain(&coloured));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_colour_and_no_control_character() {
    let folder = Folder::of(&[("f.xml", "<?xml version='1.1'?><a>&#x1B;]0;x&#7;\u{9B}</a>")]);
    let on_terminal = |line: &str| {
        folder.shell(&format!("TERM=xterm script -qec '{line} --no-warnings f.xml' /dev/null")).out
    };
    assert_eq!(on_terminal("xpick select --text /a"), "\\x1B]0;x\\x07\\x9B\r\n");
    assert!(on_terminal("xpick format").contains("\x1b[0;"));
    let plain = on_terminal("NO_COLOR=1 xpick format");
    assert!(plain.contains("&#x9B;") && !plain.contains('\x1b'), "{plain:?}");
}
