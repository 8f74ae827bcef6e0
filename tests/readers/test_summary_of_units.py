import longcast


def test_the_summary_shows_the_conversions_of_a_table(tmp_path):
    path = tmp_path / "motes.csv"
    path.write_text("id,x (ft),y (ft),battery (Wh)\na,0,0,2\nb,30,40,2\n")
    problem = longcast.Problem(longcast.read(path), "a", radio="cc2420")
    summary = " ".join(str(longcast.solve(problem)).split())
    assert "ft (0.3048 m)" in summary
    assert "Wh (3600 J)" in summary
