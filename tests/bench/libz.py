"""Times Python's zlib on buffers of one length, for libz.rs: libz.py WORK LENGTH FILE.

`pack` saves the buffers compressed, so that both sides decompress the same bytes. `decompress`, or a level, prints the
seconds that a pass took and the bytes that it gave.
"""
import pickle
import sys
import time
import zlib

work, length, path = sys.argv[1], int(sys.argv[2]), sys.argv[3]
with open(path, "rb") as file:
    buffers = list(iter(lambda: file.read(length), b""))
if work == "pack":
    with open(path + ".packed", "wb") as file:
        pickle.dump([zlib.compress(buffer) for buffer in buffers], file)
    sys.exit()

if work == "decompress":
    with open(path + ".packed", "rb") as file:
        inputs, call, arguments = pickle.load(file), zlib.decompress, ()
else:
    inputs, call, arguments = buffers, zlib.compress, (int(work),)
outputs = [call(each, *arguments) for each in inputs]
assert buffers == (outputs if work == "decompress" else [zlib.decompress(each) for each in outputs])

start = time.process_time()
for each in inputs:
    call(each, *arguments)
print(time.process_time() - start, sum(map(len, outputs)))
