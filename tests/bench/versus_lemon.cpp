// Takes the processor time of the exact minimum cut beside LEMON's NagamochiIbaraki, and checks
// that they agree.
//
//     versus_lemon VERTICES EDGES_FILE STREAM_FILE     files of int64 rows (u, v, capacity)
#include <lemon/nagamochi_ibaraki.h>
#include <lemon/smart_graph.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "cutwatch/cutwatch.h"

namespace {

using Row = std::array<int64_t, 3>;

void require(bool holds, const char *problem) {
    if (!holds) {
        throw std::runtime_error(problem);
    }
}

std::vector<Row> read_rows(const char *path) {
    std::vector<Row> rows;
    std::ifstream file(path, std::ios::binary);
    for (Row row; file.read(reinterpret_cast<char *>(row.data()), sizeof row);) {
        rows.push_back(row);
    }
    return rows;
}

template <typename Work> double seconds_for(Work work) {
    std::clock_t start = std::clock();
    work();
    return double(std::clock() - start) / CLOCKS_PER_SEC;
}

// Building LEMON's graph is not timed.
double time_lemon(const cw_sparsifier *sp, uint32_t vertices, uint64_t expected) {
    using Graph = lemon::SmartGraph;
    Graph graph;
    Graph::EdgeMap<int64_t> capacity(graph);
    for (uint32_t v = 0; v < vertices; v++) {
        graph.addNode();
    }
    cw_cursor cursor = {};
    for (cw_weighted_edge edge; cw_list_edges(sp, CW_EDGES_G, &cursor, &edge, 1) == 1;) {
        capacity[graph.addEdge(graph.nodeFromId(edge.u), graph.nodeFromId(edge.v))] = edge.weight;
    }
    lemon::NagamochiIbaraki<Graph, Graph::EdgeMap<int64_t>> solver(graph, capacity);
    double seconds = seconds_for([&] { solver.run(); });
    require(uint64_t(solver.minCutValue()) == expected, "LEMON finds another minimum cut");
    return seconds;
}

void apply(cw_sparsifier *sp, const Row &row) {
    auto [u, v, capacity] = row;
    require((capacity > 0 ? cw_insert(sp, u, v, capacity) : cw_delete(sp, u, v)) == CW_OK,
            "an update was refused");
}

cw_sparsifier *load(uint32_t vertices, const std::vector<Row> &edges, uint32_t k_forests) {
    const cw_limits limits = {vertices, uint32_t(edges.size() + 1), 0};
    cw_config config = cw_default_config();
    config.k_forests = k_forests;
    size_t bytes = cw_arena_size(&limits, &config);
    void *arena = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    madvise(arena, bytes, MADV_HUGEPAGE);
    cw_sparsifier *sp = nullptr;
    require(cw_init(&sp, arena, bytes, &limits, &config) == CW_OK, "no arena");
    for (const Row &row : edges) {
        apply(sp, row);
    }
    return sp;
}

} // namespace

int main(int argc, char **argv) {
    require(argc == 4, "usage: versus_lemon VERTICES EDGES_FILE STREAM_FILE");
    auto vertices = uint32_t(std::stoul(argv[1]));
    std::vector<Row> edges = read_rows(argv[2]), stream = read_rows(argv[3]);
    cw_sparsifier *sp = nullptr;
    cw_verdict cut;
    cw_stats before, after;
    double from_scratch = INFINITY, lemon = INFINITY;
    // A short time is the best of several turns.
    for (int turn = 0; turn < 9 && (turn == 0 || lemon < 0.2); turn++) {
        // With one forest a level, the forests cannot prove the cut by themselves.
        sp = load(vertices, edges, 1);
        from_scratch = std::min(from_scratch, seconds_for([&] { cw_min_cut(sp, true, &cut); }));
        lemon = std::min(lemon, time_lemon(sp, vertices, cut.upper));
    }

    sp = load(vertices, edges, cw_default_config().k_forests);
    cw_min_cut(sp, true, &cut);
    cw_get_stats(sp, &before);
    double dynamic = seconds_for([&] {
        for (const Row &row : stream) {
            apply(sp, row);
            cw_min_cut(sp, true, &cut);
        }
    });
    cw_get_stats(sp, &after);
    if (!stream.empty()) {
        lemon = std::min(lemon, time_lemon(sp, vertices, cut.upper));
    }
    std::printf("%g %g %g %lu\n", lemon, from_scratch, dynamic,
                after.recomputations - before.recomputations);
}
