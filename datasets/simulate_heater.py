"""Write heater.csv, a simulated step test: python datasets/simulate_heater.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

SAMPLES, DT = 600, 2  # DT and all other times are in seconds
GAIN, LAGS, DEAD_TIME = 0.6, (120, 20), 8  # the gain is in °C for each percent of power
STEPS = {40: 50, 400: 20, 620: 80, 860: 0, 1020: 60}  # the power in percent, from each time on
AMBIENT, DRAUGHT, DRAUGHT_TIME = 21.0, 0.08, 20  # the room wanders by DRAUGHT °C
NOISE, RESOLUTION = 0.08, 0.1  # of the sensor, in °C

time = DT * np.arange(SAMPLES)
power = pd.Series(STEPS).reindex(time).ffill().fillna(0).astype(int).to_numpy()
delayed = np.pad(power, (DEAD_TIME // DT, 0))[:SAMPLES]
plant = [GAIN], np.polymul([LAGS[0], 1], [LAGS[1], 1])
rise = signal.lsim(plant, delayed, time, interp=False)[1]

room, sensor = np.random.default_rng(2).standard_normal((2, SAMPLES))
memory = np.exp(-DT / DRAUGHT_TIME)
draught = signal.lfilter([DRAUGHT * np.sqrt(1 - memory**2)], [1, -memory], room)
temperature = RESOLUTION * np.round((AMBIENT + rise + draught + NOISE * sensor) / RESOLUTION)

table = pd.DataFrame({"time": time, "power": power, "temperature": temperature})
table.to_csv(Path(__file__).with_name("heater.csv"), index=False, float_format="%.1f")
