# The field of Params for each of the model's names.
_FIELDS: dict[str, str] = {
<%- for parameter in common.recipe.parameters %>
    <@ self::quoted(parameter.name) @>: "<@ parameter.field @>",
<%- endfor %>
}
_CELLS: list[str] = [<% for cells in common.csv_cells() %><@ self::quoted(cells) @><% if !loop.last %>, <% endif %><% endfor %>]


def main(arguments: list[str]) -> int:
    """Reads NAME=VALUE ... TIME ..., and prints CSV."""
    usage = f"usage: NAME=VALUE ... TIME ...\nThe parameters are: {', '.join(_FIELDS)}"
    if "--help" in arguments or "-h" in arguments:
        print(usage)
        return 0
    try:
        pairs = [argument.split("=", 1) for argument in arguments if "=" in argument]
        times = [float(argument) for argument in arguments if "=" not in argument]
        params = Params(**{_FIELDS.get(name, name): float(value) for name, value in pairs})
        if not times:
            raise ValueError("no time is given")
    except (TypeError, ValueError) as mistake:
        print(f"error: {mistake}\n{usage}", file=sys.stderr)
        return 2
    try:
        values, rounding = Evaluator(params).orders(times)
        if not np.isfinite(values).all():
            raise ValueError("the series overflows double precision")
        print("t,from,to,order,re,im,rounding")
        for (at, transition, order), value in np.ndenumerate(values):
            if order >= <@ common.first_order @>:
                numbers = (value.real, value.imag, rounding[at, transition, order])
                print(times[at], _CELLS[transition], order, *map(float, numbers), sep=",")
        sys.stdout.flush()
    except ValueError as mistake:
        print(f"error: {mistake}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        sys.stdout = None
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
