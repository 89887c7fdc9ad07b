// What is exported here is built once, into resources/. Other files of this folder go into the page that imports them.
import './editor.css';

export * from './admin';
export * from './definition';
export * from './dom';
export * from './fields';
export * from './summary';
