"""The plot of records, against the counts of two groups of rails."""

from matplotlib.figure import Figure

from railrel.records import read_records


def test_the_plot_counts_rails_and_puts_an_interval_at_its_middle():
    # Three rails fail between 100 and 350, so at 225. Five enter at 301 and survive to 1000.
    rails = {"time": [100, 1000], "upper": [350, None], "entry": [0, 301], "event": [1, 0], "count": [3, 5]}
    ax = read_records(rails).plot(Figure().subplots())

    steps, *bars = ax.patches
    assert [(bar.get_x(), bar.get_width(), bar.get_height()) for bar in bars if bar.get_height()] == [(200, 50, 3)]
    observed, edges, _ = steps.get_data()
    assert [observed[edges.searchsorted(age) - 1] for age in (1, 221, 231, 311, 999)] == [3, 3, 0, 5, 5]
