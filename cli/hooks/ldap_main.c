/* The rotation hook for LDAP directories and Active Directory (docs/reference/hooks.md). The
 * account changes its own password, so no administrator's is needed. A bind carries the password
 * itself, so none is made before TLS has verified the server. */
#include "base/text.h"
#include "hooks/frame.h"

#include <ldap.h>
#include <sys/time.h>

#define IS_ACTIVE_DIRECTORY "(supportedCapabilities=1.2.840.113556.1.4.800)"

static void ldap_leave(LDAP *server)
{
    ldap_unbind_ext_s(server, NULL, NULL);
}

DEFINE_AUTO(LDAP, ldap_leave)
DEFINE_AUTO(LDAPMessage, ldap_msgfree)
DEFINE_AUTO(char, ldap_memfree)

static struct berval value_of(span bytes)
{
    return (struct berval){bytes.size, (char *)bytes.data};
}

static status check(LDAP *server, int code, const char *step, error *err)
{
    AUTO(ldap_memfreep) char *detail = NULL;
    if (code == LDAP_SUCCESS)
        return STATUS_OK;
    ldap_get_option(server, LDAP_OPT_DIAGNOSTIC_MESSAGE, (void *)&detail);
    return fail(err, code == LDAP_INVALID_CREDENTIALS ? STATUS_LOGIN : STATUS_FAILED, "%s: %s\n%s",
                step, ldap_err2string(code), detail ? detail : "");
}

/* The host is a name or an address, or a URL where the port does not tell how TLS starts. */
static status locate(phrase *url, error *err)
{
    const char *host;
    unsigned port = 0;
    TRY(frame_need_field("host", &host, err));
    TRY(frame_port(&port, err));
    const char *scheme = port == LDAPS_PORT ? "ldaps://" : "ldap://", *name = host;
    if (text_has_at(span_of_text(host), 0, "ldaps://"))
        scheme = "ldaps://";
    if (text_has_at(span_of_text(host), 0, scheme))
        name += strlen(scheme);
    if (strpbrk(name, " ,") || strstr(name, "://"))
        return fail(err, STATUS_USAGE, "the field host must name one server, or be its ldaps URL");
    bool is_ipv6 = name[0] != '[' && strchr(name, ':') != strrchr(name, ':');
    *url = phrase_of(is_ipv6 ? "%s[%s]%s" : "%s%s%s", scheme, name,
                     port ? phrase_of(":%u", port).text : "");
    return STATUS_OK;
}

/* For the library as a whole, and over whatever ldap.conf and the environment said. */
static status set_options(error *err)
{
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    const char *ca_file = frame_field("ca_file");
    if (ldap_set_option(NULL, LDAP_OPT_PROTOCOL_VERSION, &(int){LDAP_VERSION3}) ||
        ldap_set_option(NULL, LDAP_OPT_REFERRALS, LDAP_OPT_OFF) ||
        ldap_set_option(NULL, LDAP_OPT_NETWORK_TIMEOUT, &patience) ||
        ldap_set_option(NULL, LDAP_OPT_TIMEOUT, &patience) ||
        ldap_set_option(NULL, LDAP_OPT_X_TLS_REQUIRE_CERT, &(int){LDAP_OPT_X_TLS_DEMAND}) ||
        (ca_file && (ldap_set_option(NULL, LDAP_OPT_X_TLS_CACERTFILE, ca_file) ||
                     ldap_set_option(NULL, LDAP_OPT_X_TLS_CACERTDIR, NULL))))
        return fail(err, STATUS_FAILED, "the LDAP library lacks an option");
    return STATUS_OK;
}

static status connect_securely(LDAP **server, error *err)
{
    phrase url;
    TRY(locate(&url, err));
    TRY(set_options(err));
    if (ldap_initialize(server, url.text) != LDAP_SUCCESS)
        return fail(err, STATUS_USAGE, "the fields host and port make no URL: %s", url.text);
    int code =
        ldap_is_ldaps_url(url.text) ? ldap_connect(*server) : ldap_start_tls_s(*server, NULL, NULL);
    if (code != LDAP_SUCCESS || !ldap_tls_inplace(*server))
        return fail(err, STATUS_FAILED,
                    "no verified TLS connection to %s: %s\n"
                    "its certificate must name that host, and come from an issuer in the field "
                    "ca_file or in ldap.conf",
                    url.text, ldap_err2string(code));
    return STATUS_OK;
}

/* RFC 3062. The server hashes the password, and applies its own policy. */
static status modify_password(LDAP *server, const char *password, const char *next, error *err)
{
    struct berval from = value_of(span_of_text(password)), to = value_of(span_of_text(next));
    struct berval generated = {0};
    int code = ldap_passwd_s(server, NULL, &from, &to, &generated, NULL, NULL);
    ldap_memfree(generated.bv_val);
    return check(server, code, "the change was refused", err);
}

/* Leaves *domain empty unless the server is Active Directory. */
static status find_domain(LDAP *server, buffer *domain, error *err)
{
    char *wanted[] = {"defaultNamingContext", NULL};
    AUTO(ldap_msgfreep) LDAPMessage *found = NULL;
    int code = ldap_search_ext_s(server, "", LDAP_SCOPE_BASE, IS_ACTIVE_DIRECTORY, wanted, 0, NULL,
                                 NULL, NULL, 1, &found);
    LDAPMessage *root = found ? ldap_first_entry(server, found) : NULL;
    if (!root) /* other directories may hide their root */
        return LDAP_API_ERROR(code) ? check(server, code, "the server did not answer", err)
                                    : STATUS_OK;
    struct berval **names = ldap_get_values_len(server, root, wanted[0]);
    if (names && names[0])
        buffer_add(domain, (span){(const uint8_t *)names[0]->bv_val, names[0]->bv_len});
    ldap_value_free_len(names);
    return buffer_check(domain, err);
}

/* Leaves *entry empty unless exactly one has that value. */
static status find_by(LDAP *server, const char *domain, const char *attribute, span value,
                      buffer *entry, error *err)
{
    BUFFER(filter);
    AUTO(ldap_msgfreep) LDAPMessage *found = NULL;
    buffer_printf(&filter, "(%s=", attribute);
    for (size_t i = 0; i < value.size; i++)
        buffer_printf(&filter, "\\%02x", byte_at(value, i));
    buffer_add_byte(&filter, ')');
    TRY(buffer_check(&filter, err));
    int code = ldap_search_ext_s(server, domain, LDAP_SCOPE_SUBTREE, buffer_text(&filter),
                                 (char *[]){LDAP_NO_ATTRS, NULL}, 0, NULL, NULL, NULL, 0, &found);
    TRY(check(server, code, "the account cannot be looked up", err));
    if (ldap_count_entries(server, found) != 1)
        return STATUS_OK;
    AUTO(ldap_memfreep) char *name = ldap_get_dn(server, ldap_first_entry(server, found));
    buffer_add(entry, span_of_text(name));
    return buffer_check(entry, err);
}

/* Active Directory also takes NAME@DOMAIN and DOMAIN\NAME for a bind, but not for a change. */
static status find_entry(LDAP *server, const char *domain, const char *user, buffer *entry,
                         error *err)
{
    if (strchr(user, '=')) {
        buffer_add_text(entry, user);
        return buffer_check(entry, err);
    }
    const char *backslash = strchr(user, '\\'), *name = backslash ? backslash + 1 : user;
    TRY(find_by(server, domain, "userPrincipalName", span_of_text(user), entry, err));
    if (entry->size == 0)
        TRY(find_by(server, domain, "sAMAccountName",
                    slice(span_of_text(name), 0, strcspn(name, "@")), entry, err));
    if (entry->size == 0)
        return fail(err, STATUS_FAILED, "%s has no one entry for %s: give its DN as the username",
                    domain, user);
    return STATUS_OK;
}

static void add_utf16_unit(buffer *b, uint32_t unit)
{
    buffer_add_byte(b, (uint8_t)unit);
    buffer_add_byte(b, (uint8_t)(unit >> 8));
}

/* In quotes, as UTF-16LE ([MS-ADTS] 3.1.1.3.1.5.1). */
static status encode_unicode_pwd(const char *password, buffer *encoded, error *err)
{
    uint32_t character;
    add_utf16_unit(encoded, '"');
    for (span rest = span_of_text(password); rest.size > 0;) {
        if (!utf8_take(&rest, &character))
            return fail(err, STATUS_USAGE, "Active Directory needs a password that is UTF-8");
        if (character > 0xffff) {
            add_utf16_unit(encoded, 0xd800 + ((character - 0x10000) >> 10));
            character = 0xdc00 + (character & 0x3ff);
        }
        add_utf16_unit(encoded, character);
    }
    add_utf16_unit(encoded, '"');
    return buffer_check(encoded, err);
}

/* To delete the old value and add the new is a change. To replace it would be a reset, which
 * needs an administrator. */
static status change_unicode_pwd(LDAP *server, const char *entry, const char *password,
                                 const char *next, error *err)
{
    SECRET(old_encoded);
    SECRET(new_encoded);
    TRY(encode_unicode_pwd(password, &old_encoded, err));
    TRY(encode_unicode_pwd(next, &new_encoded, err));
    struct berval from = value_of(buffer_span(&old_encoded));
    struct berval to = value_of(buffer_span(&new_encoded));
    LDAPMod removal = {LDAP_MOD_DELETE | LDAP_MOD_BVALUES, "unicodePwd",
                       .mod_bvalues = (struct berval *[]){&from, NULL}};
    LDAPMod addition = {LDAP_MOD_ADD | LDAP_MOD_BVALUES, "unicodePwd",
                        .mod_bvalues = (struct berval *[]){&to, NULL}};
    int code =
        ldap_modify_ext_s(server, entry, (LDAPMod *[]){&removal, &addition, NULL}, NULL, NULL);
    return check(server, code, "the change was refused", err);
}

static status work(const char *password, const char *next, error *err)
{
    BUFFER(domain);
    BUFFER(entry);
    AUTO(ldap_leavep) LDAP *server = NULL;
    const char *user;
    struct berval proof = value_of(span_of_text(password));
    TRY(frame_need_field("username", &user, err));
    TRY(connect_securely(&server, err));
    TRY(check(server, ldap_sasl_bind_s(server, user, LDAP_SASL_SIMPLE, &proof, NULL, NULL, NULL),
              "the login was refused", err));
    if (!next)
        return STATUS_OK;
    TRY(find_domain(server, &domain, err));
    if (domain.size == 0)
        return modify_password(server, password, next, err);
    TRY(find_entry(server, buffer_text(&domain), user, &entry, err));
    return change_unicode_pwd(server, buffer_text(&entry), password, next, err);
}

int main(int argc, char **argv)
{
    return frame_run(argc, argv, work);
}
