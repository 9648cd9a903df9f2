#include "scan/value.h"

#include "scan/key.h"

#include <ctype.h>

enum { SHORTEST_PASSWORD = 3, SHORT_WORD = 5, LONGEST_PHRASE = 5 };

#define STEM "(?:pass(?:word|wd|phrase)?|pwd?)"

/* Shapes that are never a password. */
static const char *const other_shapes[] = {
    /* Variables, templates and formats. */
    "\\$\\{|\\$\\(|\\{\\{|\\{%|<%|<\\?|#\\{|%\\{|%\\(\\w|\\\\\\(\\w|\\$\\[|^\\{[\\w.:!\\[\\]()$ "
    "'\"-]*\\}$|^`",
    "\\{(?!noop|plain|clear)(?:\\d?|[a-z_][a-z_.]*)\\}|^\\$+[a-z_][a-z_.:>\\[\\]'\"-]*\\d{0,2}\\]?$"
    "|^\\$\\d$|(?-i)^\\$["
    "A-Z0-9_]+$",
    "^%[\\w.:~()-]+%$|^![a-z_]+!$|^@[\\w.-]+@$|^#[\\w.-]+#$|^_\\w+_$|^\\$\\w+\\$$|^%~?\\d$",
    "^[:@&*%?#.]{1,2}[a-z_][a-z_.-]*$|^%[-.\\d*]*[sdvqr]|%[sv](?![a-z0-9])|^--?[a-z][a-z-]*(?:=|$)",
    "^([#@%_!~=*+$^|:-]{2,})(?:[a-z_.-]+\\d?|(?-i:[A-Z]+_[A-Z0-9_]+))\\1$|^(?:<<|\\[[\\[%]|\\(\\(|["
    "@#][{\\[])"
    "|^[#@%]{2,}[a-z_]+[#@%]+$|^\\$\\w+\\(|^\\$[a-z]+_[a-z_]+\\W*$|^\\$[a-z_.]+\\)",
    "\\(\\w\\|\\w\\)|[a-z]\\.\\*$|^(?:\\w+:)?(?:none|null|nil|true|false)\\W*$",
    /* The two sides of a substitution, as sed takes it. */
    "^\\\\(?:\\d|[gk]<)|(?:^|\\W)\\\\\\d(?!\\w)|\\\\\\d[/|#]g?$|^\\$\\d(?:[/|#$,]|$)|^&[/"
    "|#]g?$|^\\.[*+]|^\\\\?\\(\\\\?[.\\[]|\\[\\^.+\\]",
    /* References to a store, and what is already encrypted or hashed. */
    "^(?:bursar|env|file|vault|secrets?|ssm|arn|op|ref|keyring|exec|cmd|fd|classpath|kms):",
    "^(?:enc|encrypted|vault)[(\\[]|^\\{(?:cipher|s?sha\\d*|s?md5|crypt|bcrypt|aes|pbkdf2\\S*)\\}",
    "^(?:\\w+:)?\\$(?:\\d[a-z]?|apr1|argon2\\w*|y|p|h|s|pbkdf2[\\w-]*|scrypt)\\$|^\\$ANSIBLE_VAULT|"
    "^-----",
    "^(?:pbkdf2|sha\\d+|md5|bcrypt|argon2|scrypt|scram-sha-\\d+|crypt)\\w*[$:]|^\\*[0-9a-f]{40}$"
    "|^md5[0-9a-f]{32}$",
    "^\\{(?!noop|plain|clear)[a-z][\\w.-]{1,24}\\}[\\w+/=$.:-]{8,}$|^\\{[\\w+/"
    "]{16,}=*\\}$|^!*\\$[a-z0-9,=-]{1,20}\\$[\\w./+=,$-]{20,}$"
    "|^(?:obf|enc|encrypted|aes\\d*|grub\\.pbkdf2)[:.]|^!\\[.*\\]$|^0x[0-9a-f]{32,}$|^[sh]:[0-9a-f]"
    "{32}"
    "|(?-i)^(?:U2FsdGVkX1|gAAAAA|AQICAH|AQECAH|AQAAA[AN]|01000000[dD]08[cC]|jA0E|hQ[EI]MA).{10}",
    /* Masks, placeholders and markup. */
    "^[^a-z0-9]*$|^[x*#._ "
    "-]+$|\\*{3}|x{4}|\\.\\.\\.|\\xe2\\x80[\\xa2\\xa6]|^<.*>$|^\\[.*\\]$|^\\(.*\\)$"
    "|</?[a-z]+/?>|^<[a-z_ -]+$|^&\\w+;",
    "(?:^|[^a-z])your|(?:^|[_ -]|word|goes)here$|redacted|placeholder|^filtered$|^masked$|^hidden$"
    "|^(?:replace|insert|enter|put|fill)(?:[_ -]|me$)|^(?:the|a)[_ -]" STEM "$|^to[_-]?be[_ -]",
    /* Paths, addresses, selectors and regular expressions. */
    "^(?:~|\\.{1,2})?/[\\w.@-]*(?:/|$)(?!.*[+=])|^[a-z]:[\\\\/]|^\\\\\\\\|^[a-z][a-z0-9+.-]*://|^/"
    "/",
    "\\.(?:txt|pem|key|crt|jks|p12|json|ya?ml|xml|conf|cfg|ini|php|html?|jsp|js|ts|py|rb|sh|png|svg"
    "|md|go|java|properties|twig|vue|db|log|exe|gpg)$",
    "^[a-z]+(?:/[\\w.-]+)*/secrets?/|^[a-z-]+/\\d+\\.\\d+$|^\\[[a-z]+ [a-z]+ |^" STEM "[)\\]]$",
    "^\\^.*\\$$|\\(\\?[=:!<]|\\[[a0A]-[z9Z]|\\\\[dws][+*{]|\\.[*+]\\)|\\[(?:name|type|id)[=*^]"
    "|^[\\w.-]+@[a-z-]+\\.(?:com|org|net)$",
    /* Pieces of code, and of a string that was cut at the wrong quote. */
    "^[a-z_$][\\w.:>$-]*\\((?:.*\\))?[;,]?$|^[a-z_$][\\w.]*\\[.*\\][;,]?$|^[,;)\\]}]|^[+.] |[ "
    "][+.]$"
    "|^\\+[a-z_.]+\\+$|^\\.\\$|[a-z ]:\\s*$|[\\x00-\\x1f]",
    "^\\w+(?:::\\w+){2,}$|^\\w+(?:\\.\\w+){2,}:[a-z]\\w+$|^(?:unix|tcp|inet|urn):|^[a-z]+(?:,[a-z]+"
    "){2,"
    "}$|^\\{[a-z_]+[\\[.(]"
    "|\\w\\?!?\\w.*(?:\\|\\||&&)|^[=!]=",
    /* Versions, ports, class names and validation rules. */
    "^(?:[\\^~v]|[<>]=?)?\\d+(?:\\.\\d+)+$|^0x[0-9a-f]{1,8}$|^\\d+/"
    "(?:tcp|udp)$|^[a-z.-]+\\.[a-z]+:\\d+$|^\\\\?\\w+(?:\\\\[a-z]\\w+){2,}",
    "^(?:[\\d.]+:)?\\d{2,5}:\\d{2,5}$|^\\d{4}-\\d\\d-\\d\\d(?:[T ]\\d\\d:|$)",
    "^[a-z_]+(?::[\\w,]*)?(?:\\|[a-z_]+(?::[^|]*)?)+$|^(?:min|max|same):\\w+$|^x-oauth-\\w+$",
    /* Algorithms and types. */
    "^(?:sha|md|aes|des|rsa|utf|latin|base|u?int|float|argon|pbkdf|scram-sha|oauth|ntlmv|ssha)-?"
    "\\d+"
    "\\w{0,2}$"
    "|^(?:unsalted_|pbkdf2_|bcrypt_)?(?:md5|sha\\d+)(?:[_-]crypt)?$"
    "|^(?:n?var)?char\\b|_password_\\w*plugin|^(?:mysql_\\w+|caching_sha2|sha256)_password$",
};

static const char other_words[] =
    "true false yes no none null nil undefined nan empty blank unset required optional string str "
    "text bool boolean int integer number object bytes any char array list dict map void function "
    "auto on off enabled disabled enable disable always never ask prompt stdin plain plaintext "
    "cleartext clear encrypted hashed hash bcrypt scrypt crypt scram ldap pam trust sufficient "
    "requisite include substack files compat todo tbd fixme n/a unknown ignore ignored omit value "
    "error failed fail success passed ok skip self this new var let const await lambda varchar "
    "random generated generate unchanged same sensitive removed input field name type key email "
    "x509 bearer file ascii url username current-password new-password on_create lock eye nullable "
    "confirmed ";

/* "Password" in other languages. Most that are outside ASCII are caught by their letters. */
static const char translations[] =
    "passwort kennwort wachtwoord senha clave contrasena contrasenya salasana heslo haslo lozinka "
    "geslo parola parool parole passord adgangskode kodeord losenord sifre jelszo pasahitza "
    "palavra-passe contrasinal pasvorto wagwoord cyfrinair katalaluan sandi nenosiri contraseña "
    "hasło lösenord jelszó şifre slaptažodis ";

/* Words that mark a sentence, or the prose that follows "password:" in one. */
static const char everyday_words[] =
    "the a an is are was were be been not no of to for in on at by with from if or and as it its "
    "this that these you your must should can cannot will may has have does do did please enter "
    "when which what how than then too only also see use used using set get read check again "
    "required invalid incorrect confirm change changed reset forgot missing empty provide provided "
    "specify specified given current match leave optional default authentication login account "
    "clause cat echo getent user server database de la le el du des der die das ein di da en och "
    "het van "
    "kata ";

static const char weak_passwords[] =
    "root toor admin administrator changeit changeme change_me change-me secret s3cret s3cr3t "
    "test testing tester guest demo letmein welcome qwerty asdf asdfgh hunter2 postgres mysql "
    "mariadb oracle tiger manager system sysadmin master masterkey redis mongo rabbitmq elastic "
    "tomcat vagrant raspberry ubuntu docker cisco jenkins grafana wordpress keycloak minioadmin "
    "example foobar foo bar baz abc abcd abcdef dummy sesame opensesame swordfish monkey dragon "
    "iloveyou topsecret supersecret mysecret sekret sekrit 123 1234 12345 ";

/* A value of these words alone, such as "apiKey", says what belongs there. */
static const char credential_words[] = "api key secret token auth access client app id domain ";

/* What people put beside "password" when they make one up. */
static const char invented_with[] =
    "test testing my secret super strong secure weak wrong bad good valid invalid correct some any "
    "fake dummy mock sample example admin root foo bar other another different long short simple "
    "very cool demo dev random incorrect not ";

typedef enum {
    SHAPE_MIXED,
    SHAPE_NAME,
    SHAPE_EXPRESSION,
    SHAPE_ECHO,
    SHAPE_ACCOUNT,
    SHAPE_EXAMPLE,
    SHAPE_COUNT
} shape;

static const char *const shapes[SHAPE_COUNT] = {
    [SHAPE_MIXED] = "^\\d{6,}$|^(?![a-z]+(?:[_.-][a-z]+){2,}[_.-]?\\d*$)(?=\\S{6,}$)(?=.*[a-z])"
                    "(?=.*(?:\\d|[a-z][!@#$%^&*+~]+[a-z]|[a-z][!@#]$))",
    [SHAPE_NAME] = "^[a-z_][a-z_.:/\\[\\]-]*$",
    [SHAPE_EXPRESSION] =
        "^[a-z_]+\\d*(?:(?:\\.|->|::)[a-z_]+\\d*)+[;,]?$|^[a-z-]+[.,;:?]$|^[\\w.]+[(\\[<{]"
        "|(?-i)^[A-Z]+(?:_[A-Z0-9]+)+$",
    /* What people make up for a manual or a test, and bare digests, which may be either. */
    [SHAPE_EXAMPLE] =
        "example|sample|dummy|fake|change[_-]?(?:me|it|this)|^(?:my|some|the|new|old)[_-]?(?:"
        "\\w*" STEM "|secret)\\d{0,3}!?$"
        "|(?-i:^(?:pass(?:word|wd)?|pwd?|secret|test|foo|bar|value|user)[_-]?\\d$)|^(?:abc|test|"
        "foo|xyz)?[_-]?0?12(?:3(?:4(?:5(?:67?8?9?0?)?)?)?)?$"
        "|^(.)\\1+$|^hunter2$|^(?:[0-9a-f]{32}|[0-9a-f]{40}|[0-9a-f]{64}|[0-9a-f]{128})$",
    /* A neighbour that names an account, as in USER = "ann". */
    [SHAPE_ACCOUNT] =
        "user(?:_?name)?\\h*=\\h*[\"'](?![\\w.-]*(?:name|\\.user|_user|login)|user[\"'])\\w",
    /* A neighbour that holds its own name, as in USERNAME = "username". */
    [SHAPE_ECHO] =
        "(?<![a-z])(user_?name|e?mail|login|host(?:name)?|token|name)[\"']?\\]? *(?:[:=]|=>) "
        "*[\"']?\\1\\b",
};

struct value_judge {
    pattern *other[COUNT_OF(other_shapes)];
    pattern *shape[SHAPE_COUNT];
};

status value_judge_new(value_judge **made, error *err)
{
    value_judge *judge = *made = calloc(1, sizeof *judge);
    if (!judge)
        return fail_memory(err);
    for (size_t i = 0; i < COUNT_OF(other_shapes); i++)
        TRY(pattern_compile(other_shapes[i], false, &judge->other[i], err));
    for (size_t i = 0; i < SHAPE_COUNT; i++)
        TRY(pattern_compile(shapes[i], false, &judge->shape[i], err));
    return STATUS_OK;
}

void value_judge_free(value_judge *judge)
{
    for (size_t i = 0; judge && i < COUNT_OF(other_shapes); i++)
        pattern_free(judge->other[i]);
    for (size_t i = 0; judge && i < SHAPE_COUNT; i++)
        pattern_free(judge->shape[i]);
    free(judge);
}

/* A candidate, taken apart. */
typedef struct {
    const value_judge *judge;
    const candidate *c;
    matcher *m;
    span value;
    char lower[LONGEST_WORD + 1]; /* empty if the value is longer */
    words split;
    size_t spaces;
    size_t digits;
    size_t capitals;
    size_t smalls;
    size_t foreign;
    bool mentions_password;
} traits;

static void take_apart(traits *t)
{
    for (size_t i = 0; i < t->value.size; i++) {
        uint8_t byte = t->value.data[i];
        t->spaces += byte == ' ';
        t->digits += isdigit(byte) != 0;
        t->capitals += isupper(byte) != 0;
        t->smalls += islower(byte) != 0;
        t->foreign += byte >= 0x80;
        if (t->value.size <= LONGEST_WORD)
            t->lower[i] = (char)(byte == ' ' ? '_' : tolower(byte));
    }
    words_split(t->value, &t->split);
    for (size_t i = 0; i < t->split.count; i++)
        t->mentions_password |= word_means_password(t->split.word[i]);
}

static bool has_shape(const traits *t, shape which)
{
    return pattern_matches(t->judge->shape[which], t->value, t->m);
}

static bool is_kind_of_credential(const traits *t)
{
    for (size_t i = 0; i < t->split.count; i++)
        if (!word_in(t->split.word[i], credential_words))
            return false;
    return has_shape(t, SHAPE_NAME) &&
           (t->split.count > 1 || t->smalls == 0 || !word_in(t->lower, weak_passwords));
}

/* Letters outside ASCII mostly spell a translated label, except where no labels are kept. */
static bool is_foreign_label(const traits *t)
{
    if (t->foreign == 0 || has_shape(t, SHAPE_MIXED))
        return false;
    bool has_one_accent = t->foreign <= 2 && t->capitals == 0;
    return t->spaces > 0 ||
           (t->digits == 0 && !has_one_accent && !(t->c->kind & (SYNTAX_SHELL | SYNTAX_ENV)));
}

static bool is_something_else(const traits *t)
{
    if (is_kind_of_credential(t))
        return true;
    if (word_in(t->lower, other_words) || word_in(t->lower, translations))
        return true;
    if (is_foreign_label(t))
        return true;
    if (t->digits == t->value.size && t->digits < 4 && !word_in(t->lower, weak_passwords))
        return true;
    for (size_t i = 0; i < COUNT_OF(other_shapes); i++)
        if (pattern_matches(t->judge->other[i], t->value, t->m))
            return true;
    return false;
}

/* "this is secret" is a passphrase, and "is not valid" a message. */
static bool is_sentence(const traits *t)
{
    const words *w = &t->split;
    return any_word_in(w, 0, w->count, everyday_words) &&
           !(w->count > 1 && word_in(w->word[w->count - 1], "secret password passphrase ") &&
             word_in(w->word[0], "this my not a "));
}

static bool is_passphrase(const traits *t)
{
    bool is_marked =
        t->c->least == DEMAND_ANY || (t->c->least == DEMAND_WORD && t->c->key.size == 0);
    if (is_marked && t->spaces == 1 && t->digits > 0 && !t->mentions_password)
        return !text_has(t->value, "=");
    bool starts_as_sentence = isupper(t->value.data[0]) && t->digits == 0;
    return t->c->least == DEMAND_ANY && t->spaces < LONGEST_PHRASE && !starts_as_sentence &&
           !is_sentence(t) && !text_has(t->value, "=") && !text_has(t->value, ", ") &&
           !text_has(t->value, "|");
}

/* Constants in capitals mostly hold the names of fields, except beside an account. */
static bool is_constant(const traits *t)
{
    const candidate *c = t->c;
    bool has_small = false;
    for (size_t i = 0; i < c->key.size; i++)
        has_small |= islower(c->key.data[i]) != 0;
    return (c->kind & SYNTAXES_CODE) && c->key.size > 0 && !c->key_is_quoted && !has_small &&
           !pattern_matches(t->judge->shape[SHAPE_ACCOUNT], c->nearby, t->m);
}

static bool repeats_key(const words *value, const words *key)
{
    size_t same = 0;
    while (same < value->count && same < key->count &&
           strcmp(value->word[value->count - 1 - same], key->word[key->count - 1 - same]) == 0)
        same++;
    return same == value->count;
}

/* "password", "db.password" and "newPassword" are often a field's name or label. Yet "password"
 * and "testpassword" are also the commonest weak passwords. */
static bool names_a_field(const traits *t)
{
    words key;
    words_split(t->c->key, &key);
    if (t->smalls == 0 || strpbrk(t->lower, ".:/[") || t->c->least == DEMAND_MIXED)
        return true;
    if (t->split.count > 1) {
        if (any_word_in(&t->split, 0, t->split.count, invented_with))
            return t->c->least > DEMAND_WORD && repeats_key(&t->split, &key);
        return repeats_key(&t->split, &key) || is_constant(t) ||
               words_describe_other(&t->split, 0) || t->c->least > DEMAND_ANY;
    }
    if (!word_in(t->lower, "password passwd pass pwd passphrase passcode "))
        return false;
    if (t->capitals > 0 || t->c->least > DEMAND_WORD || t->c->key.size == 0)
        return t->capitals > 0 || t->c->least > DEMAND_ANY;
    if (word_in(key.word[0], "k ")) /* kPassword is a constant too */
        return true;
    if (is_constant(t) && repeats_key(&t->split, &key) && key.count == 1)
        return true;
    if (is_constant(t) && word_in(key.word[0], "key conf config setting "))
        return true;
    return key.count == 1 && pattern_matches(t->judge->shape[SHAPE_ECHO], t->c->nearby, t->m);
}

/* As in the usage line --password=WORD. */
static bool is_metavariable(const traits *t)
{
    return t->capitals == t->value.size && (t->c->kind & (SYNTAX_PROSE | SYNTAX_STRING));
}

static bool meets_demand(const traits *t)
{
    if (t->spaces > 0)
        return is_passphrase(t);
    bool is_worded = t->mentions_password && has_shape(t, SHAPE_NAME);
    if (is_worded && names_a_field(t))
        return false;
    if (t->c->least == DEMAND_ANY)
        return t->smalls > 0 || !has_shape(t, SHAPE_EXPRESSION);
    if (t->c->least < DEMAND_MIXED && word_in(t->lower, weak_passwords))
        return true;
    if (has_shape(t, SHAPE_EXPRESSION))
        return false;
    if (t->c->least == DEMAND_WORD)
        return !word_in(t->lower, everyday_words) && !is_metavariable(t);
    bool is_numbered_field = t->split.count == 1 && t->mentions_password && t->digits == 1 &&
                             isdigit(t->value.data[t->value.size - 1]) &&
                             t->c->least == DEMAND_MIXED;
    return is_worded || (has_shape(t, SHAPE_MIXED) && !is_numbered_field);
}

static bool is_stock_word(const char *word)
{
    return word_means_password(word) || word_in(word, weak_passwords) ||
           word_in(word, invented_with) || word_in(word, other_words) ||
           word_in(word, credential_words) || word_in(word, everyday_words);
}

/* Digits and symbols show that somebody chose it: Welcome1 is in use somewhere, and welcome may
 * be. A word that is on no list counts too, unless it is short or stands in prose. */
static bool is_stock_or_example(const traits *t)
{
    if (has_shape(t, SHAPE_EXAMPLE))
        return true;
    /* Where only its digits spoke for it, a name such as addr_1 or V3Password is as likely. */
    if (t->c->least == DEMAND_MIXED &&
        (strpbrk(t->lower, "_:/") || (t->mentions_password && t->split.count > 1)))
        return true;
    size_t joints = t->spaces;
    for (size_t i = 0; i < t->value.size; i++)
        joints += is_one_of(t->value.data[i], "_-.");
    if (t->smalls + t->capitals + joints < t->value.size)
        return false;
    if (t->value.size <= SHORT_WORD || t->mentions_password || word_in(t->lower, weak_passwords) ||
        strstr(t->lower, "secret") || strstr(t->lower, "password"))
        return true;
    size_t stock = 0;
    for (size_t i = 0; i < t->split.count; i++)
        stock += is_stock_word(t->split.word[i]);
    return stock == t->split.count || (t->c->kind == SYNTAX_PROSE && t->split.count == 1);
}

confidence value_confidence(const value_judge *judge, const candidate *c, matcher *m)
{
    traits t = {.judge = judge, .c = c, .m = m, .value = trim_blanks(c->value)};
    if (t.value.size < SHORTEST_PASSWORD && !span_equal(t.value, span_of_text("sa")))
        return CONFIDENCE_NONE;
    take_apart(&t);
    confidence verdict = CONFIDENCE_NONE;
    if (meets_demand(&t) && !is_something_else(&t))
        verdict = is_stock_or_example(&t) ? CONFIDENCE_LOW : CONFIDENCE_HIGH;
    explicit_bzero(&t, sizeof t);
    return verdict;
}
