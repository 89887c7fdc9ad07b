export type { SimulatedCard, SimulatedType } from './cards/card';
export { type CardOptions, createCard, SIMULATED_TYPES } from './cards/create';
export { type FaultName, FAULTS, type Faults } from './faults';
export type { AirFrame } from './field';
export { Simulator, type SimulatorOptions, type SimulatorStats } from './simulator';
export { VirtualClock } from './virtual-clock';
