import click
@click.command("export")
@click.argument("f")
def command(f):
    from polysearch import load
    r=load(f).best
    for p,w in zip(r.points.tolist(),r.weights.tolist()): print(*p,w)
