/* Texts are found by counting, so one that is missing or out of order would mislead. */
#include "testing.h"

#define EXPECT_TEXT(status, part) CHECK(strstr(cw_status_text(status), part) != NULL)
#define EXPECT_NAMED(settings, field, value)                                                       \
    do {                                                                                           \
        cw_limits limits = {8, 8, 0};                                                              \
        cw_config config = cw_default_config();                                                    \
        CHECK(cw_config_problem(&limits, &config) == NULL);                                        \
        (settings).field = value;                                                                  \
        const char *text = cw_config_problem(&limits, &config);                                    \
        CHECK(strstr(text, #field " must be") == text);                                            \
    } while (0)

int main(void) {
    EXPECT_TEXT(CW_OK, "no error");
    EXPECT_TEXT(CW_ERR_ARGUMENT, "argument");
    EXPECT_TEXT(CW_ERR_CONFIG, "setting");
    EXPECT_TEXT(CW_ERR_ARENA, "arena");
    EXPECT_TEXT(CW_ERR_VERTEX_RANGE, "vertex id");
    EXPECT_TEXT(CW_ERR_SELF_LOOP, "different vertices");
    EXPECT_TEXT(CW_ERR_CAPACITY, "the capacity");
    EXPECT_TEXT(CW_ERR_TOTAL, "total capacity");
    EXPECT_TEXT(CW_ERR_NO_EDGE, "no such edge");
    EXPECT_TEXT(CW_ERR_NO_VERTEX, "no such vertex");
    EXPECT_TEXT(CW_ERR_FULL, "full");
    EXPECT_TEXT(CW_ERR_TOO_FEW_VERTICES, "a cut needs");
    EXPECT_TEXT(CW_ERR_IN_CALLBACK, "callback");
    EXPECT_TEXT(CW_ERR_VERTEX_EXISTS, "exists");
    EXPECT_TEXT((cw_status)(CW_ERR_VERTEX_EXISTS + 1), "unknown");
    EXPECT_TEXT((cw_status)-1, "unknown");

    CHECK(strstr(cw_config_problem(NULL, NULL), "argument") != NULL);
    EXPECT_NAMED(config, k_forests, 0);
    EXPECT_NAMED(config, sample_mod_base, 1);
    EXPECT_NAMED(config, scan_budget_per_level, 0);
    EXPECT_NAMED(config, rebuild_component_budget, 0);
    EXPECT_NAMED(config, gate_backlog, 0);
    EXPECT_NAMED(config, boundary_size, 33);
    EXPECT_NAMED(config, threshold, UINT64_MAX);
    EXPECT_NAMED(config, escalation_percent, 1);
    EXPECT_NAMED(config, engine_version, CW_ENGINE_VERSION + 1);
    EXPECT_NAMED(limits, max_vertices, 0);
    EXPECT_NAMED(limits, max_edges, 0);
    return 0;
}
