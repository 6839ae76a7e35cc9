"""Time the reference detumble in Basilisk (PyPI `bsk`), on its C and C++ modules alone.

Usage: basilisk_detumble.py WMM2025.COF [SECONDS]. Prints one line of JSON.

A rate-only PD law followed by torque-to-dipole mapping is the cross law with the
Avanzini-Giulietti gain. Sensors are noiseless and Earth does not turn, both of which
favour Basilisk's time. Its gravity helper modules go online when imported, so the
Earth is built by hand.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, dipoleMapping, mrpPD, tamComm, torque2Dipole
from Basilisk.simulation import (
    MtbEffector,
    gravityEffector,
    magneticFieldWMM,
    magnetometer,
    simpleNav,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass

MU, RADIUS, INCLINATION = 3.986004418e14, 6871e3, np.radians(98)
INERTIA, MAX_DIPOLE = 0.006, 0.2
IDENTITY = np.eye(3).ravel().tolist()
SECOND = 10**9

coefficients = sys.argv[1]
duration = float(sys.argv[2]) if len(sys.argv) > 2 else 11350.0

sim = SimulationBaseClass.SimBaseClass()
sim.CreateNewProcess("process").addTask(sim.CreateNewTask("task", SECOND // 10))


def add(module: Any) -> Any:
    sim.AddModelToTask("task", module)
    return module


body = add(spacecraft.Spacecraft())
speed = np.sqrt(MU / RADIUS)
body.hub.mHub = 2.0
body.hub.IHubPntBc_B = (INERTIA * np.eye(3)).tolist()
body.hub.r_CN_NInit = [RADIUS, 0, 0]
body.hub.v_CN_NInit = [0, speed * np.cos(INCLINATION), speed * np.sin(INCLINATION)]
body.hub.omega_BN_BInit = [np.radians(10)] * 3
earth = gravityEffector.GravBodyData()
earth.planetName, earth.mu, earth.radEquator, earth.isCentralBody = "earth", MU, 6378137.0, True
body.gravField.gravBodies = spacecraft.GravBodyVector([earth])

field = magneticFieldWMM.MagneticFieldWMM()
field.configureWMMFile(coefficients)
field.epochDateFractionalYear = 2025.2
field.addSpacecraftToModel(body.scStateOutMsg)
add(field)

sensor = add(magnetometer.Magnetometer())
sensor.scaleFactor, sensor.senNoiseStd = 1.0, [0.0] * 3
sensor.stateInMsg.subscribeTo(body.scStateOutMsg)
sensor.magInMsg.subscribeTo(field.envOutMsgs[0])
navigation = add(simpleNav.SimpleNav())
navigation.scStateInMsg.subscribeTo(body.scStateOutMsg)

rods = messaging.MTBArrayConfigMsg().write(
    messaging.MTBArrayConfigMsgPayload(
        numMTB=3, GtMatrix_B=IDENTITY, maxMtbDipoles=[MAX_DIPOLE] * 3
    )
)
at_rest = messaging.AttRefMsg().write(messaging.AttRefMsgPayload())
vehicle = messaging.VehicleConfigMsg().write(
    messaging.VehicleConfigMsgPayload(ISCPntB_B=[INERTIA * x for x in IDENTITY])
)

error = add(attTrackingError.attTrackingError())
error.attNavInMsg.subscribeTo(navigation.attOutMsg)
error.attRefInMsg.subscribeTo(at_rest)
law = add(mrpPD.mrpPD())
law.K, law.P = 0.0, 2 * np.sqrt(MU / RADIUS**3) * (1 + np.sin(INCLINATION)) * INERTIA
law.guidInMsg.subscribeTo(error.attGuidOutMsg)
law.vehConfigInMsg.subscribeTo(vehicle)
field_body = add(tamComm.tamComm())
field_body.dcm_BS = IDENTITY
field_body.tamInMsg.subscribeTo(sensor.tamDataOutMsg)
dipole = add(torque2Dipole.torque2Dipole())
dipole.tauRequestInMsg.subscribeTo(law.cmdTorqueOutMsg)
dipole.tamSensorBodyInMsg.subscribeTo(field_body.tamOutMsg)
allocation = add(dipoleMapping.dipoleMapping())
allocation.steeringMatrix = IDENTITY
allocation.dipoleRequestBodyInMsg.subscribeTo(dipole.dipoleRequestOutMsg)
allocation.mtbArrayConfigParamsInMsg.subscribeTo(rods)

torquers = add(MtbEffector.MtbEffector())
body.addDynamicEffector(torquers)
torquers.mtbCmdInMsg.subscribeTo(allocation.dipoleRequestMtbOutMsg)
torquers.mtbParamsInMsg.subscribeTo(rods)
torquers.magInMsg.subscribeTo(field.envOutMsgs[0])
log = add(body.scStateOutMsg.recorder(10 * SECOND))

sim.InitializeSimulation()
sim.ConfigureStopTime(int(duration * SECOND))
started = time.process_time()
sim.ExecuteSimulation()
cpu = time.process_time() - started

final_rate = float(np.degrees(np.linalg.norm(log.omega_BN_B[-1])))
print(json.dumps({"simulated_s_per_cpu_s": duration / cpu, "final_rate_deg_s": final_rate}))
