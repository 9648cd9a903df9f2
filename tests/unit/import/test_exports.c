#include "base/text.h"
#include "import/readers.h"
#include "support/unit.h"
#include "wire/field_set.h"

#define BITWARDEN "folder,type,name,login_uri,login_username,login_password\r\n"
#define LASTPASS "url,username,password,extra,name,grouping,fav\n"
#define KEEPASSXC "Group,Title,Username,Password,URL,Created\n"

static error err;

/* `expected` has "name=value|" for each item, and then a ! for each problem. */
static void assert_reads(const char *text, const char *expected)
{
    BATCH(b);
    BUFFER(got);
    csv_read(span_of_text(text), &b);
    for (size_t i = 0; i < batch_count(&b); i++) {
        buffer_printf(&got, "%s=", batch_at(&b, i)->name);
        buffer_add(&got, item_value(&b, batch_at(&b, i)));
        buffer_add_text(&got, "|");
    }
    for (size_t i = 0; i < b.problem_count; i++)
        buffer_add_text(&got, "!");
    assert_string_equal(buffer_text(&got), expected);
}

TEST(a_title_that_is_a_name_stays_and_any_other_gains_the_user)
{
    assert_reads(BITWARDEN
                 "Pay roll,login,db,,u,a\r\n,login,Mail\u00a0#2,,u@x,b\r\n,login,,,u,c\r\n",
                 "Pay-roll/db=a|Mail-2/u@x=b|untitled/u=c|");
    assert_reads("collections,name,login_username,login_password\nLive,db,u,a\nTest,db,u,b\n"
                 "Test,mq,u,c\n",
                 "Live/db/u=a|Test/db/u=b|mq=c|");
    assert_reads(LASTPASS "x,u, a ,,db,Pay\\Live,0\nx,u,b,,db,(none),0\n", "Pay/Live/db= a |db=b|");
}

/* Each mark is the start of: printf %s TEXT | sha256sum */
TEST(other_scripts_get_a_mark)
{
    assert_reads(KEEPASSXC "Root/Pay,Зарплата,u,a,,\n Root ,Läufe,u,b,,\nRoot/倉庫,창고 db,u,c,,\n",
                 "Pay/Zarplata-4bebc78b=a|Laufe-3960fc83=b|2113227f/db-97d07535=c|");
}

TEST(the_oldest_of_namesakes_keeps_the_name)
{
    assert_reads(KEEPASSXC
                 "Root,db,new,a,,2025-01-01T00:00:00Z\nRoot,db,old,b,,2024-01-01T00:00:00Z\n",
                 "db/new=a|db=b|");
}

TEST(rows_without_a_password_of_their_own_are_left_out)
{
    assert_reads(BITWARDEN ",note,Door hours,,,\r\n,login,!!,,u,\r\n", "");
    assert_reads(LASTPASS "http://group,,,,,Pay,0\nhttp://sn,,,Password:prose,Note,,0\n", "");
    assert_reads(KEEPASSXC "Root/Papierkorb/Alt,a,u,a,,\nRoot,clone,u,{REF:P@I:46C9},,\n"
                           "Root/Recycle Bin vendors,b,u,b,,\n",
                 "Recycle-Bin-vendors/b=b|");
}

TEST(a_lastpass_note_for_a_server_gives_its_password)
{
    assert_reads(LASTPASS
                 "http://sn,,,\"NoteType:Server\nUsername:u\nPassword:a:b\nNotes:\",Pay host,,0\n"
                 "http://sn,,,\"NoteType:Passport\nNotes:\nPassword:prose\",Papers,,0\n",
                 "Pay-host/u=a:b|");
}

TEST(a_carriage_return_is_data_where_rows_end_without_one)
{
    assert_reads("name,password\na,\"b\r\nc\"\n", "a=b\r\nc|");
    assert_reads("name,password\r\na,\"b\r\nc\"\r\n", "a=b\nc|");
}

TEST(rows_that_may_be_damaged_are_errors)
{
    assert_reads("name,password\na,b,\n", "!");
    assert_reads("name,password,,\na,b,,\nc,d,e,\nf,g,,,\n", "a=b|!!");
    assert_reads(LASTPASS "x,u,a&amp;b,,db,,0\nx,u,a\n", "!!");
    assert_reads("name,password\na b,c\n", "!");
}

enum { ROWS = 24 };

/* Row N has the password N, which finds its name again. */
static void name_rows(const char *header, const buffer *rows, const size_t *order, size_t count,
                      char names[ROWS][LIMIT_NAME + 1])
{
    BATCH(b);
    BUFFER(text);
    b.prefix = "old/";
    buffer_add_text(&text, header);
    for (size_t i = 0; i < count; i++)
        buffer_add(&text, buffer_span(&rows[order[i]]));
    csv_read(buffer_span(&text), &b);
    assert_ok(batch_refuse_repeats(&b, &err));
    assert_int_equal(b.problem_count, 0);
    assert_int_equal(batch_count(&b), count);
    for (size_t i = 0; i < count; i++)
        TEXT_COPY(names[item_value(&b, batch_at(&b, i)).data[0] - 'A'], batch_at(&b, i)->name);
}

static void check_stability(uint64_t *seed, bool has_dates)
{
    static const char *const texts[] = {"", "db", "d b", "d-b", "db/db", "仓库", "倉庫", "#"};
    const char *header = has_dates ? KEEPASSXC : "grouping,name,username,password,url,fav\n";
    char first[ROWS][LIMIT_NAME + 1];
    char later[ROWS][LIMIT_NAME + 1];
    buffer rows[ROWS] = {{0}};
    size_t order[ROWS];
    for (size_t i = 0; i < ROWS; i++) {
        order[i] = i;
        buffer_printf(&rows[i], "%s,%s%.*d,%s,%c,%s,20%02zu\n", texts[next_random(seed) % 2],
                      texts[next_random(seed) % COUNT_OF(texts)], next_random(seed) % 8 ? 0 : 300,
                      0, texts[next_random(seed) % 3], (int)('A' + i), texts[next_random(seed) % 2],
                      i);
    }
    /* With dates, the later half is added. Without, all are there from the start. */
    size_t known = has_dates ? ROWS / 2 : ROWS;
    name_rows(header, rows, order, known, first);
    for (size_t i = 1; i < ROWS; i++) {
        size_t other = next_random(seed) % (i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    name_rows(header, rows, order, ROWS, later);
    for (size_t i = 0; i < known; i++)
        assert_string_equal(first[i], later[i]);
    for (size_t i = 0; i < ROWS; i++)
        buffer_free(&rows[i]);
}

TEST(random_rows_get_names_of_their_own_in_any_order)
{
    uint64_t seed = 11;
    for (int round = 0; round < 200; round++)
        check_stability(&seed, round % 2);
}

static void assert_fields(const char *header, const char *row, const char *expected)
{
    BATCH(b);
    BUFFER(got);
    keyed_text each;
    csv_read(span_of_text(phrase_of("%s%s", header, row).text), &b);
    assert_int_equal(batch_count(&b), 1);
    for (record rest = item_fields(&b, batch_at(&b, 0)); keyed_text_next(&rest, &each);)
        buffer_printf(&got, "%s=%s|", each.key, each.text);
    assert_string_equal(buffer_text(&got), expected);
}

TEST(columns_give_fields)
{
    assert_fields("Name;Password;User;Server;Port;DB\r\n", "a;pw; u ;h;5;d\r\n",
                  "username=u|host=h|port=5|database=d|");
    assert_fields(KEEPASSXC, "Root,db,u,pw,https://h.example/login?t=1,\n",
                  "username=u|host=h.example|");
    assert_fields(LASTPASS,
                  "http://sn,,,\"NoteType:Server\nHostname:h\nUsername:u\nPassword:pw\",db,,0\n",
                  "username=u|host=h|");
    assert_fields(KEEPASSXC, "Root,db,\"two\nlines\",pw,,\n", "");
    assert_fields(KEEPASSXC, "Root,db,{REF:U@I:46C9},pw,,\n", "");
    assert_fields(KEEPASSXC, "Root,db,postgres,postgres,h,\n", "host=h|");
}

TEST(a_url_gives_its_host_and_never_a_password)
{
    static const char *const cases[][2] = {
        {"h:22", "host=h|port=22|"},
        {"ssh://u:p@ss@[2001:db8::1]:2222", "host=2001:db8::1|port=2222|"},
        {"jdbc:mysql://h/pay?password=x", "host=h|database=pay|"},
        {"\"https://a.example,https://b.example\"", "host=a.example|"},
        {"postgres://u:1234/5678@h/db", ""},
        {"postgres://u:12#34@h/db", ""},
        {"u:secret", ""},
        {"androidapp://com.example", ""},
        {"http://", ""},
        {"ask the night shift", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fields(BITWARDEN, phrase_of(",login,db,%s,,pw\r\n", cases[i][0]).text, cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_title_that_is_a_name_stays_and_any_other_gains_the_user),
        cmocka_unit_test(other_scripts_get_a_mark),
        cmocka_unit_test(the_oldest_of_namesakes_keeps_the_name),
        cmocka_unit_test(rows_without_a_password_of_their_own_are_left_out),
        cmocka_unit_test(a_lastpass_note_for_a_server_gives_its_password),
        cmocka_unit_test(a_carriage_return_is_data_where_rows_end_without_one),
        cmocka_unit_test(columns_give_fields),
        cmocka_unit_test(a_url_gives_its_host_and_never_a_password),
        cmocka_unit_test(rows_that_may_be_damaged_are_errors),
        cmocka_unit_test(random_rows_get_names_of_their_own_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
