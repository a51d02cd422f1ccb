"""Run ORE on a master file, and print its CPU seconds. It keeps global state, so it runs apart.

python process.py FOLDER/ore.xml
"""

import sys
import time

import ORE

if __name__ == "__main__":
    start = time.process_time()
    settings = ORE.Parameters()
    settings.fromFile(sys.argv[1])
    ORE.OREApp(settings, False).run()
    print(time.process_time() - start)
