#include "reports.h"

#include <stddef.h>

typedef struct {
    const uint8_t *text;
    uint32_t at;
    uint32_t end;
} cursor;

static bool is_gap(const cursor *c) {
    return c->at == c->end || c->text[c->at] == ' ' || c->text[c->at] == '\t';
}

/* Returns whether anything is left. */
static bool skip_gap(cursor *c) {
    while (c->at < c->end && is_gap(c)) {
        c->at++;
    }
    return c->at < c->end;
}

static bool take_word(cursor *c, const char *word) {
    cursor after = *c;
    for (; *word != '\0' && after.at < after.end && after.text[after.at] == *word; word++) {
        after.at++;
    }
    if (*word != '\0' || !is_gap(&after)) {
        return false;
    }
    *c = after;
    return true;
}

static uint32_t digit_of(uint8_t byte) {
    uint32_t letter = (byte | 0x20u) - 'a';
    return byte >= '0' && byte <= '9' ? (uint32_t)(byte - '0') : letter < 6 ? letter + 10 : 16;
}

/* The kinds are a(ddress), q(uality) and n(umber). An address may have colons, as an EUI-64 does.
 */
static bool take_number(cursor *c, char kind, uint64_t *number) {
    uint32_t base = kind == 'a' ? 16 : 10;
    uint32_t digits = 0;
    for (skip_gap(c); !is_gap(c); c->at++) {
        if (kind == 'a' && c->text[c->at] == ':' && digits > 0 && digits % 2 == 0) {
            continue;
        }
        uint32_t digit = digit_of(c->text[c->at]);
        if (digit >= base || ++digits > 16) {
            return false;
        }
        *number = *number * base + digit;
    }
    return digits > 0 && (kind == 'a' || *number <= (kind == 'q' ? UINT16_MAX : UINT32_MAX));
}

static bool take_checksum(cursor *c) {
    if (c->end < 3 || c->text[c->end - 3] != '*') {
        return true;
    }
    uint32_t high = digit_of(c->text[c->end - 2]);
    uint32_t low = digit_of(c->text[c->end - 1]);
    uint32_t sum = 0;
    c->end -= 3;
    for (uint32_t at = 0; at < c->end; at++) {
        sum ^= c->text[at];
    }
    return high == sum / 16 && low == sum % 16;
}

static report_kind parse(const report_line *line, uint64_t *numbers) {
    static const struct {
        const char *word;
        const char *fields;
        report_kind kind;
    } forms[] = {{"hear", "aaq", REPORT_HEAR},
                 {"gateway", "a", REPORT_GATEWAY},
                 {"nogateway", "a", REPORT_NO_GATEWAY},
                 {"accept", "", REPORT_ACCEPT},
                 {"sync", "", REPORT_SYNC},
                 {"read", "nn", REPORT_READ}};
    cursor c = {line->text, 0, line->length};
    /* A port that echoes sends the monitor's own lines back, and answering those would never end.
     */
    if (!skip_gap(&c) || take_word(&c, "cw")) {
        return REPORT_NONE;
    }
    bool is_sound = !line->is_spoiled && take_checksum(&c) && c.at < c.end;
    for (size_t form = 0; is_sound && form < sizeof forms / sizeof *forms; form++) {
        if (take_word(&c, forms[form].word)) {
            for (size_t at = 0; is_sound && forms[form].fields[at] != '\0'; at++) {
                is_sound = take_number(&c, forms[form].fields[at], &numbers[at]);
            }
            return is_sound && !skip_gap(&c) ? forms[form].kind : REPORT_MALFORMED;
        }
    }
    return REPORT_MALFORMED;
}

report report_line_feed(report_line *line, uint8_t byte) {
    report found = {REPORT_NONE, {0, 0, 0}};
    if (byte == '\n' || byte == '\r') {
        found.kind = parse(line, found.numbers);
        line->length = 0;
        line->is_spoiled = false;
    } else if (line->length < REPORT_MAX_BYTES) {
        line->text[line->length++] = byte;
    } else {
        line->is_spoiled = true;
    }
    return found;
}
