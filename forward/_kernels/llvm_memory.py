"""Teaches numba to move `lanes` to and from memory."""

from llvmlite import ir
from numba import types

from forward._kernels import lanes
from forward._kernels.lanes import DEPTH, WIDTH
from forward._kernels.llvm_arithmetic import COMPLEX, DOUBLES, REAL, Emitter, compiles, vector

INDEX = ir.IntType(64)
ALIGNMENT = ir.IntType(32)(8)


def _locate(
    emit: Emitter, table: ir.Value, row: ir.Value, column: ir.Value
) -> tuple[ir.Value, ir.Value]:
    """The address of ``table[row, column]``, and how many items remain in that row."""
    array = emit.context.make_array(emit.types[0])(emit.context, emit.builder, table)
    length = emit.extract_value(array.shape, 1)
    address = emit.gep(array.data, [emit.add(emit.mul(row, length), column)])
    return address, emit.sub(length, column)


def _span(
    emit: Emitter, table: ir.Value, row: ir.Value, start: ir.Value
) -> tuple[ir.Value, ir.Value, ir.Value]:
    """A pointer to the doubles of `WIDTH` items, whether all lie in the row, and which do."""
    address, room = _locate(emit, table, row, start)
    parts = 2 if emit.types[0].dtype == types.complex128 else 1
    count = parts * WIDTH
    items = vector(INDEX, count)([i // parts for i in range(count)])
    return (
        emit.bitcast(address, vector(ir.DoubleType(), count).as_pointer()),
        emit.icmp_signed(">=", room, INDEX(WIDTH)),
        emit.icmp_signed("<", items, emit.spread(room, count)),
    )


@compiles(lanes.load, lambda table, *_: COMPLEX if table.dtype == types.complex128 else REAL)
def _load(emit: Emitter, table: ir.Value, row: ir.Value, start: ir.Value) -> ir.Value:
    pointer, _, inside = _span(emit, table, row, start)
    count = inside.type.count
    ones = vector(ir.DoubleType(), count)([1.0, 0.0] * WIDTH if count > WIDTH else 1.0)
    name = f"llvm.masked.load.v{count}f64.p0"
    values = emit.intrinsic(name, ones.type, pointer, ALIGNMENT, inside, ones)
    if count == WIDTH:
        return values
    return emit.join([emit.shuffle(values, values, range(part, count, 2)) for part in (0, 1)])


@compiles(lanes.store, types.none)
def _store(
    emit: Emitter, table: ir.Value, row: ir.Value, start: ir.Value, values: ir.Value
) -> None:
    pointer, whole, inside = _span(emit, table, row, start)
    count = inside.type.count
    if count > WIDTH:
        real, imag = [*emit.parts(values, 3), DOUBLES(0.0)][:2]
        values = emit.shuffle(real, imag, [i // 2 + i % 2 * WIDTH for i in range(count)])
    with emit.if_else(whole, likely=True) as (plain, masked):
        with plain:
            emit.store(values, pointer, align=8)
        with masked:
            name = f"llvm.masked.store.v{count}f64.p0"
            emit.intrinsic(name, ir.VoidType(), values, pointer, ALIGNMENT, inside)


@compiles(lanes.gather, REAL)
def _gather(emit: Emitter, table: ir.Value, rows: ir.Value, column: ir.Value) -> ir.Value:
    values = DOUBLES(ir.Undefined)
    for lane in map(INDEX, range(WIDTH)):
        address, _ = _locate(emit, table, emit.load(emit.gep(rows, [lane])), column)
        values = emit.insert_element(values, emit.load(address), lane)
    return values


@compiles(lanes.buffer_of, lambda kind: types.CPointer(types.unliteral(kind)))
def _buffer_of(emit: Emitter, value: ir.Value) -> ir.Value:
    item = emit.context.get_data_type(emit.types[0])
    with emit.goto_entry_block():
        return emit.bitcast(emit.alloca(ir.ArrayType(item, DEPTH)), item.as_pointer())


@compiles(lanes.transpose, types.none)
def _transpose(emit: Emitter, buffer: ir.Value, start: ir.Value) -> None:
    slots = [emit.gep(buffer, [emit.add(start, INDEX(i))]) for i in range(WIDTH)]
    rows = [emit.load(slot) for slot in slots]
    for bit in (1 << level for level in range(WIDTH.bit_length() - 1)):
        # Swap the off-diagonal blocks, `bit` on a side, of every square twice that size.
        upper = [WIDTH + i - bit if i & bit else i for i in range(WIDTH)]
        lower = [i + bit for i in upper]
        rows = [
            emit.shuffle(rows[i & ~bit], rows[i | bit], lower if i & bit else upper)
            for i in range(WIDTH)
        ]
    for slot, row in zip(slots, rows, strict=True):
        emit.store(row, slot)


@compiles(lanes.prefetch, types.none)
def _prefetch(emit: Emitter, table: ir.Value, item: ir.Value) -> None:
    address = emit.bitcast(_locate(emit, table, INDEX(0), item)[0], ir.IntType(8).as_pointer())
    write, locality, data = map(ir.IntType(32), (1, 2, 1))
    emit.intrinsic("llvm.prefetch.p0", ir.VoidType(), address, write, locality, data)
