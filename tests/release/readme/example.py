from cutwatch import Config, Sparsifier

sp = Sparsifier(max_vertices=100, max_edges=1000, config=Config(threshold=4))
sp.apply_many([(0, 1, 5), (1, 2, 5), (2, 0, 5), (2, 3, 3), (3, 0, 2)])
print(sp.decision)

sp.delete(3, 0)
cut = sp.min_cut()
print(sp.decision, cut.value, cut.side, cut.edges)
